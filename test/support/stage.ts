/** Scripts for a page, which look at the stage from outside the product. */

const SNAPSHOT_MS = 200;
/**
 * Firefox needs these for `WATCH_STAGE`. To read a worker's canvas it waits for that worker, which may be waiting for
 * the page, and by default it gives up only after 10 s. Such a reading comes back empty, and does not count.
 */
export const QUICK_SNAPSHOTS = { 'gfx.offscreencanvas.snapshot-timeout-ms': SNAPSHOT_MS };

/**
 * Samples each picture on stage 30 times a second. `stageSeen()` gives, by the name on the desk and since the call
 * before: how often it changed, its longest time without a change, and whether it was ever empty.
 */
export const WATCH_STAGE = `{
  const seen = new Map();
  const context = new OffscreenCanvas(24, 14).getContext('2d', { willReadFrequently: true });
  const look = () => {
    for (const podium of document.querySelectorAll('.podium')) {
      const [canvas, name] = [podium.querySelector('canvas'), podium.querySelector('bdi').textContent];
      const now = performance.now();
      if (!seen.has(name)) seen.set(name, { changes: 0, frozenMs: 0, blank: false, at: now });
      const one = seen.get(name);
      context.clearRect(0, 0, 24, 14);
      if (canvas?.checkVisibility({ visibilityProperty: true })) context.drawImage(canvas, 0, 0, 24, 14);
      const { data } = context.getImageData(0, 0, 24, 14);
      if (data[3] === 0 && performance.now() - now > ${0.9 * SNAPSHOT_MS}) continue;
      one.blank ||= data.every((value, i) => i % 4 === 3 || value < 8);
      one.frozenMs = Math.max(one.frozenMs, Math.round(now - one.at));
      if (data.some((value, i) => value !== one.last?.[i])) Object.assign(one, { changes: one.changes + 1, at: now });
      one.last = data;
    }
  };
  setInterval(look, 33);
  window.stageSeen = () => Object.fromEntries(Array.from(seen, ([name, one]) => {
    const { changes, frozenMs, blank } = one;
    Object.assign(one, { changes: 0, frozenMs: 0, blank: false, at: performance.now() });
    return [name, { changes, frozenMs, blank }];
  }));
}`;

/** `videoRtp()` gives the browser's own statistics of the video that its latest connection sends and receives. */
export const WATCH_RTP = `{
  let connection;
  window.RTCPeerConnection = new Proxy(RTCPeerConnection, { construct: (Real, args) => (connection = new Real(...args)) });
  window.videoRtp = async () => {
    // What is asked of a connection that then closes is never answered.
    const stats = await Promise.race([connection?.getStats().catch(() => {}), new Promise((go) => setTimeout(go, 3000))]);
    const all = [...(stats?.values() ?? [])].filter(({ kind }) => kind === 'video');
    const of = (type) => ({ ...all.find((stats) => stats.type === type) });
    return { sent: of('outbound-rtp'), received: of('inbound-rtp'), reported: of('remote-inbound-rtp') };
  };
}`;

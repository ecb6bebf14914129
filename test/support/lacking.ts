/** Makes Chromium lack what other browsers lack, in the page and in its workers. The lists are from MDN's data. */
import { DESKTOP, openTab } from './page.ts';

const remove = (...paths: string[]) => paths.map((path) => `try { delete globalThis.${path} } catch {}`).join('\n');

/** What Safari 17.0 has not, of all that a page like this might use. */
export const SAFARI_17 = `${remove(
  ...['AudioEncoder', 'AudioDecoder', 'AudioData', 'EncodedAudioChunk', 'MediaStreamTrackProcessor', 'ImageDecoder'],
  ...['requestIdleCallback', 'scheduler', 'documentPictureInPicture', 'CaptureController', 'Iterator'],
  ...['Promise.withResolvers', 'Promise.try', 'Object.groupBy', 'Map.groupBy', 'AbortSignal.any', 'URL.parse'],
  ...['Uint8Array.fromBase64', 'Uint8Array.prototype.toBase64', 'ArrayBuffer.prototype.transfer'],
  ...['ReadableStream.prototype[Symbol.asyncIterator]', 'VideoFrame.prototype.rotation', 'VideoFrame.prototype.flip'],
  ...['setSinkId', 'outputLatency'].map((name) => `AudioContext.prototype.${name}`),
  ...[
    'HTMLMediaElement.prototype.setSinkId',
    'Element.prototype.checkVisibility',
    'Element.prototype.requestFullscreen',
  ],
  ...['PointerEvent.prototype.getCoalescedEvents', 'Navigator.prototype.connection', 'Navigator.prototype.gpu'],
  ...['CanvasRenderingContext2D.prototype.filter', 'OffscreenCanvasRenderingContext2D.prototype.filter'],
  'MediaDevices.prototype.getDisplayMedia',
)}
{
  const iterators = Object.getPrototypeOf(Object.getPrototypeOf([].values()));
  for (const name of Object.getOwnPropertyNames(iterators)) delete iterators[name];
}`;

/** As in Firefox on Android. */
export const NO_VIDEO_CODECS = remove('VideoDecoder', 'VideoEncoder', 'EncodedVideoChunk');

/** Safari's rules: `playback` forbids a microphone, and a first wake lock needs a touch. `locks` has each that is held. */
export const IPHONE_RULES = `if (globalThis.document) {
  navigator.audioSession = { type: 'auto' };
  const open = navigator.mediaDevices.getUserMedia.bind(navigator.mediaDevices);
  navigator.mediaDevices.getUserMedia = async (asked) => {
    if (asked.audio && navigator.audioSession.type === 'playback') throw new DOMException('', 'InvalidStateError');
    return open(asked);
  };
  let touched = false;
  addEventListener('pointerup', () => (touched = true), true);
  window.locks = new Set();
  navigator.wakeLock.request = async () => {
    if (!touched) throw new DOMException('', 'NotAllowedError');
    const lock = { released: false, release: async () => void (locks.delete(lock), (lock.released = true)) };
    locks.add(lock);
    return lock;
  };
}`;

/** For Chromium. It takes a script that a test has changed for one from the internet, which may not reach loopback. */
export const CHANGED_WORKERS = '--disable-features=LocalNetworkAccessChecks';

/** Like `openDoor`, but `everywhere` also runs first in each worker. A seat needs `CHANGED_WORKERS`. */
export async function openLacking(browser, link: string, everywhere: string[], { init = [], ...options } = {}) {
  const context = await browser.newContext({ ...DESKTOP, ...options });
  for (const script of [...everywhere, ...init]) await context.addInitScript(script);
  await context.route('**/assets/*.worker-*.js', async (route) => {
    const body = [...everywhere, await (await route.fetch()).text()].join(';\n');
    await route.fulfill({ contentType: 'text/javascript', body });
  });
  return openTab(context, link);
}

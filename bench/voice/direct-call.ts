/** The peer: a plain WebRTC call between the same two browsers, with nothing of ours in it. */
import type { Page } from 'playwright-core';
import { TRUSTING } from '../../test/support/network-browsers.ts';
import type { Panel, Side } from './panel.ts';

const START = `(async () => {
  window.call = new RTCPeerConnection();
  call.addTrack((await navigator.mediaDevices.getUserMedia({ audio: true })).getTracks()[0]);
  call.ontrack = ({ track }) => Object.assign((window.player = new Audio()), { srcObject: new MediaStream([track]) }).play();
})()`;

const describe = (remote: unknown): string => `(async () => {
  const remote = ${JSON.stringify(remote)};
  if (remote) await call.setRemoteDescription(remote);
  await call.setLocalDescription();
  while (call.iceGatheringState !== 'complete') await new Promise((resolve) => setTimeout(resolve, 20));
  return call.localDescription.toJSON();
})()`;

/** Resolves once it is connected. Close the pages to hang up. */
export async function callDirectly({ node, mouth, ear }: Panel): Promise<Page[]> {
  const open = async ({ browser }: Side): Promise<Page> => {
    const page = await (await browser.newContext(TRUSTING)).newPage();
    // Any page of the node's is a secure context, and this one runs no script.
    await page.goto(`${node.origin}/healthz`);
    await page.evaluate(START);
    return page;
  };
  const [caller, callee] = await Promise.all([open(mouth), open(ear)]);
  const answer = await callee.evaluate(describe(await caller.evaluate(describe(null))));
  await caller.evaluate(`(async () => {
    await call.setRemoteDescription(${JSON.stringify(answer)});
    for (let tries = 0; call.connectionState !== 'connected'; tries++) {
      if (tries > 200) throw new Error('the direct call did not connect');
      await new Promise((resolve) => setTimeout(resolve, 50));
    }
  })()`);
  return [caller, callee];
}

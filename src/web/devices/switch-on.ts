/** The only ways by which a camera or a microphone goes on: each is its owner's own act. */

import type { ReadonlySignal } from '@preact/signals';
import { maySpeak } from '../../protocol/rights.ts';
import type { Visit } from '../link/visit.ts';
import { text } from '../text/index.ts';
import type { Device } from './device.ts';

interface App {
  readonly visit: Visit;
  readonly cameraDevice: Device;
  readonly microphoneDevice: Device;
  readonly pushToTalk: ReadonlySignal<boolean>;
}

/** Opens the device if need be, or says why not. `barred` is asked again after it, which can take any time. */
async function open({ visit }: App, device: Device, barred: () => string | false | undefined): Promise<boolean> {
  if (!barred() && !device.track.value) await device.open();
  const reason = barred();
  visit.notice.value = reason || (device.problem ? text.devices[device.kind][device.problem] : '');
  return !reason && device.track.value !== null;
}

export async function startCamera(app: App): Promise<void> {
  await open(app, app.cameraDevice, () => app.visit.me.value?.blanked && text.bar.blanked);
}

/** Under push to talk, nothing but a hold turns the microphone on. */
export async function unmute(app: App): Promise<void> {
  if (app.pushToTalk.value) app.visit.notice.value = text.sound.holdHint;
  else await unmuteWhile(app, () => true);
}

/** `stillWanted` is asked once the device is open. */
export async function unmuteWhile(app: App, stillWanted: () => boolean): Promise<void> {
  const { visit } = app;
  const barred = (): string | false =>
    visit.partner.value !== undefined ? text.privateTalk.hallBarred : !visit.may(maySpeak) && text.bar.needFloor;
  if (await open(app, app.microphoneDevice, barred)) visit.microphone.value = !barred() && stillWanted();
}

/** `stillWanted` is asked once the device is open. */
export async function unmutePrivatelyWhile(app: App, stillWanted: () => boolean): Promise<void> {
  const { now, microphone } = app.visit.privateTalk;
  const talk = now.value;
  const barred = (): string | false => (now.value !== talk || talk?.state !== 'talking') && text.privateTalk.over;
  if (await open(app, app.microphoneDevice, barred)) microphone.value = !barred() && stillWanted();
}

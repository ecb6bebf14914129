/** The only ways by which a camera or a microphone goes on: each is its owner's own act. */

import { batch, type ReadonlySignal } from '@preact/signals';
import { mayAddressHall, maySpeak } from '../../protocol/rights.ts';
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

/** For the group, if there is one. Under push to talk, nothing but a hold turns the microphone on. */
export async function unmute(app: App): Promise<void> {
  if (app.pushToTalk.value) app.visit.notice.value = text.sound.holdHint;
  else await (app.visit.groups.id.value ? unmuteInGroupWhile : unmuteWhile)(app, () => true);
}

/** Whichever is on, but for a private talk's. */
export function mute({ visit }: App): void {
  visit.microphone.value = false;
  if (visit.groups.id.value) visit.groupMicrophone.value = false;
}

function whyHallIsBarred({ visit }: App): string | false {
  if (visit.partner.value !== undefined) return text.privateTalk.hallBarred;
  if (visit.groups.id.value) return !visit.may(mayAddressHall) && text.groups.hallBarred;
  return visit.groups.hasJustEnded ? text.groups.justEnded : !visit.may(maySpeak) && text.bar.needFloor;
}

/** For the hall. `stillWanted` is asked once the device is open. */
export async function unmuteWhile(app: App, stillWanted: () => boolean): Promise<void> {
  const { microphone, groupMicrophone } = app.visit;
  if (!(await open(app, app.microphoneDevice, () => whyHallIsBarred(app)))) return;
  batch(() => {
    microphone.value = !whyHallIsBarred(app) && stillWanted();
    if (microphone.value) groupMicrophone.value = false;
  });
}

/** For the group or the private talk that is going on now, and no later one. */
export async function unmuteInGroupWhile(app: App, stillWanted: () => boolean): Promise<void> {
  const { microphone, groupMicrophone, groups, privateTalk } = app.visit;
  const present = (): unknown =>
    groups.id.value ?? (privateTalk.now.value?.state === 'talking' && privateTalk.now.value);
  const meant = present();
  const over = groups.id.value ? text.groups.justEnded : text.privateTalk.over;
  const barred = (): string | false => (!meant || present() !== meant) && over;
  if (!(await open(app, app.microphoneDevice, barred))) return;
  batch(() => {
    groupMicrophone.value = !barred() && stillWanted();
    if (groupMicrophone.value) microphone.value = false;
  });
}

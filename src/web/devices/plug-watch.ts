import { effect, type ReadonlySignal } from '@preact/signals';

export const LOOK_EVERY_MS = 3000;

/**
 * On Linux, Chromium learns of a headset that is no sound card, such as a Bluetooth one, only when a page lists the
 * devices, and fires `devicechange` then. Until then the sound server moves the streams away unseen, and never back.
 * So the devices are listed again and again while any of `chosenIds` names one.
 */
export function watchPlugs(chosenIds: readonly ReadonlySignal<string>[]): void {
  let looking = false;
  const look = async (): Promise<void> => {
    // Firefox answers only once the page has the focus.
    if (looking) return;
    looking = true;
    await navigator.mediaDevices.enumerateDevices().catch(() => {});
    looking = false;
  };
  effect(() => {
    if (chosenIds.every(({ value }) => value === '' || value === 'default')) return;
    const timer = setInterval(look, LOOK_EVERY_MS);
    return () => clearInterval(timer);
  });
}

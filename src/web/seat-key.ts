import { remembered } from './remembered.ts';

/** Holds a lock named for the key until the tab closes. False when another tab has it. */
function claim(key: string): Promise<boolean> {
  return new Promise((resolve) => {
    const hold = (lock: Lock | null): Promise<never> | undefined => {
      resolve(lock !== null);
      return lock ? new Promise(() => {}) : undefined;
    };
    navigator.locks.request(`amphitheater.${key}`, { ifAvailable: true }, hold).catch(() => resolve(false));
  });
}

/**
 * The secret by which the node knows this attendee again. A reload keeps it, and so does opening the link
 * anew after closing the tab. A second tab beside the first is a second attendee.
 */
export async function seatKey(): Promise<string> {
  const ofTab = remembered<string>('sessionStorage', 'key', '');
  const ofBrowser = remembered<string>('localStorage', 'key', crypto.randomUUID());
  const free = await claim(ofTab.value || ofBrowser.value);
  ofTab.value ||= free ? ofBrowser.value : crypto.randomUUID();
  return ofTab.value;
}

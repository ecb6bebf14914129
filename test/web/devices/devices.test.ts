/** A camera and a microphone while their cables come and go, in a browser that follows Media Capture and Streams. */
import { afterEach, beforeEach, expect, test, vi } from 'vitest';
import { Device } from '../../../src/web/devices/device.ts';
import { LOOK_EVERY_MS, watchPlugs } from '../../../src/web/devices/plug-watch.ts';

beforeEach(() => vi.useFakeTimers());
afterEach(() => {
  vi.useRealTimers();
  vi.unstubAllGlobals();
});

/** The first that is plugged in is the system's own. */
function desk(kind, ...plugged) {
  const tracks = [];
  const faults = [];
  const permission = { state: 'granted', onchange: () => {} };
  let unseen: string[] | undefined;
  const notice = (ids) => {
    unseen = undefined;
    plugged = ids;
    for (const track of tracks.filter(({ live, deviceId }) => live && !ids.includes(deviceId))) track.onended();
    mediaDevices.dispatchEvent(new Event('devicechange'));
  };
  const mediaDevices = Object.assign(new EventTarget(), {
    async enumerateDevices() {
      if (unseen) notice(unseen);
      return plugged.map((id) => ({
        deviceId: id,
        groupId: id,
        kind: kind === 'camera' ? 'videoinput' : 'audioinput',
      }));
    },
    async getUserMedia({ video, audio }) {
      const deviceId = (video ?? audio).deviceId?.exact ?? plugged[0];
      if (!plugged.includes(deviceId)) throw new DOMException('', 'NotFoundError');
      if (faults.length > 0) throw new DOMException('', faults.shift());
      const track = { deviceId, live: true, getSettings: () => ({ deviceId }), stop: () => (track.live = false) };
      tracks.push(track);
      return { getVideoTracks: () => [track], getAudioTracks: () => [track] };
    },
  });
  vi.stubGlobal('navigator', { mediaDevices, permissions: { query: async () => permission } });
  return {
    device: new Device(kind),
    faults,
    permission,
    inUse: () => tracks.filter(({ live }) => live).map(({ deviceId }) => deviceId),
    async plugUnseen(...ids) {
      await vi.advanceTimersByTimeAsync(0);
      unseen = ids;
      await vi.advanceTimersByTimeAsync(LOOK_EVERY_MS);
    },
    async plug(...ids) {
      notice(ids);
      await vi.runAllTimersAsync();
    },
  };
}

test('another camera stands in for the chosen one, until that is plugged in again', async () => {
  const { device, plug, inUse } = desk('camera', 'lid', 'usb');
  await device.open('usb');
  await plug('lid');
  expect(inUse()).toEqual(['lid']);
  await plug('lid', 'usb');
  expect(inUse()).toEqual(['usb']);
});

test('a camera that is busy as it comes back is tried again, but not for ever', async () => {
  const { device, plug, inUse, faults } = desk('camera', 'usb');
  await device.open();
  await plug();
  expect(device.problem).toBe('missing');
  faults.push(...Array(6).fill('NotReadableError'));
  await plug('usb');
  expect([device.problem, faults.length]).toEqual(['busy', 2]);
  await plug('usb');
  expect(inUse()).toEqual(['usb']);
});

test.each([
  [true, ['usb']],
  [false, []],
])('a camera that is busy as the page loads is tried again if that is a reload (%s)', async (reloaded, used) => {
  const { device, inUse, faults } = desk('camera', 'usb');
  faults.push('NotReadableError');
  await Device.openTogether([device], reloaded);
  await vi.runAllTimersAsync();
  expect(inUse()).toEqual(used);
});

test('a camera that was turned off stays off, even with a try pending', async () => {
  const { device, plug, inUse, faults } = desk('camera');
  await device.open();
  faults.push('NotReadableError');
  setTimeout(() => device.close(), 1);
  await plug('usb');
  await plug('usb', 'lid');
  expect([device.status.value, inUse()]).toEqual(['off', []]);
});

test.each([
  ['microphone', '', 'new'],
  ['microphone', 'old', 'old'],
  ['camera', '', 'old'],
])('a %s chosen as "%s" is the %s one once the system has a new default', async (kind, chosen, used) => {
  const { device, plug, inUse } = desk(kind, 'old');
  await device.open(chosen);
  await vi.runAllTimersAsync();
  await plug('new', 'old');
  expect(inUse()).toEqual([used]);
});

test('a blocked device opens when it is allowed in the site settings', async () => {
  const { device, permission, inUse, faults } = desk('camera', 'lid');
  faults.push('NotAllowedError');
  await device.open();
  expect(device.problem).toBe('denied');
  permission.onchange();
  await vi.runAllTimersAsync();
  expect(inUse()).toEqual(['lid']);
});

test('a chosen headset is gone back to in a browser that notices plugs only when it is asked for a list', async () => {
  const { device, plugUnseen, inUse } = desk('microphone', 'lid', 'headset');
  watchPlugs([device.chosenId]);
  await device.open('headset');
  await plugUnseen('lid');
  expect(inUse()).toEqual(['lid']);
  await plugUnseen('lid', 'headset');
  expect(inUse()).toEqual(['headset']);
  await device.open('');
  expect(vi.getTimerCount()).toBe(0);
});

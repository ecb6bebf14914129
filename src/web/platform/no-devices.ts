/** Some apps' built-in browsers have no `mediaDevices`. They get one with no devices, so that they can watch and listen. */
export function standInForMediaDevices(): void {
  if (navigator.mediaDevices) return;
  const value = Object.assign(new EventTarget(), {
    enumerateDevices: async () => [],
    getUserMedia: () => Promise.reject(new DOMException('', 'NotFoundError')),
  });
  Object.defineProperty(navigator, 'mediaDevices', { value });
}

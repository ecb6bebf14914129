import { chromium } from 'playwright-core';

/** Headless Chromium with no GPU, which can reach no host but this one. */
export function launchChromium(executablePath: string, args: string[] = [], options = {}) {
  return chromium.launch({
    executablePath,
    args: [
      '--disable-gpu',
      '--disable-quic',
      '--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE localhost, EXCLUDE 127.0.0.1',
      ...args,
    ],
    ...options,
  });
}

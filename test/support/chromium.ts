import { chromium } from 'playwright-core';

/** Chromium heeds only the last such flag, so ours replaces Playwright's and must repeat what tests rely on. */
const DISABLE = '--disable-features=';
const DISABLED = [
  ...['AvoidUnnecessaryBeforeUnloadCheckSync', 'DestroyProfileOnBrowserClose', 'HttpsUpgrades', 'PaintHolding'],
  // These would try to reach other hosts, or add controls to the window.
  ...['AimEnabled', 'NetworkTimeServiceQuerying', 'OptimizationHints', 'Translate', 'LensOverlay'],
  ...['DialMediaRouteProvider', 'GlobalMediaControls', 'MediaRouter'],
  // The address bar's pop-ups are web pages, which take over a second of CPU to load for each window.
  ...['WebUIOmniboxPopup', 'WebUIOmniboxAimPopup'],
];

/** Headless Chromium with no GPU, which can reach no host but this one. */
export function launchChromium(executablePath: string, args: string[] = [], options = {}) {
  const more = args.filter((arg) => arg.startsWith(DISABLE)).map((arg) => arg.slice(DISABLE.length));
  return chromium.launch({
    executablePath,
    args: [
      '--disable-gpu',
      '--disable-quic',
      '--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE localhost, EXCLUDE 127.0.0.1',
      ...args,
      DISABLE + [...DISABLED, ...more].join(),
    ],
    ...options,
  });
}

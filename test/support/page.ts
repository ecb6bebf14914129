/** The page, used as a person would use it. */
import { setTimeout as sleep } from 'node:timers/promises';

export const DESKTOP = { viewport: { width: 1280, height: 800 } };
export const PHONE = { viewport: { width: 390, height: 780 }, deviceScaleFactor: 2, isMobile: true, hasTouch: true };

/** The hash of `body {}`, a style that Playwright itself adds before a screenshot. */
const SCREENSHOT_STYLE = 'sha256-YjaKGiklmzC6wjXA513HAMmzus8VE61XCOT+SmwNZWA=';
const isRefusal = (words) =>
  /Content.Security.Policy|violates the following/.test(words) && !words.includes(SCREENSHOT_STYLE);

/** Firefox reports a socket that the page has given up, and opens again, as if it were an uncaught error. */
const isUncaught = (words) => !words.includes(SCREENSHOT_STYLE) && !/connection to (the server at )?wss?:/.test(words);

/** Playwright sets these steps no limit, and Firefox has been seen to hang. */
async function inTime(what, step) {
  const late = sleep(20_000, undefined, { ref: false }).then(() => {
    throw new Error(`The browser did not add ${what} in 20 s.`);
  });
  return Promise.race([step, late]);
}

/** Opens the door. `page.faults` collects uncaught errors, refusals by the page's policy and requests to other hosts. */
export async function openDoor(browser, link, { init = [], ...options } = {}) {
  const context = await inTime('a context', browser.newContext({ ...DESKTOP, ...options }));
  for (const script of init) await inTime('a script', context.addInitScript(script));
  return openTab(context, link);
}

/** Opens a link in another tab of the same browser, which is the same person. */
export async function openTab(context, link) {
  const page = await inTime('a page', context.newPage());
  page.faults = [];
  page.warnings = [];
  page.on('console', (message) => message.type() === 'warning' && page.warnings.push(message.text()));
  page.on('pageerror', ({ message }) => isUncaught(message) && page.faults.push(message));
  page.on('console', (message) => isRefusal(message.text()) && page.faults.push(message.text()));
  context.on('request', (request) => {
    const { protocol, host } = new URL(request.url());
    if (protocol.startsWith('http') && host !== new URL(link).host) page.faults.push(request.url());
  });
  await page.goto(link);
  return page;
}

/** For cameras that show no person, and so would be cut away to an empty chair. */
export const REAL_BACKGROUND = `try { sessionStorage['amphitheater.realBackground' + location.pathname] ??= 'true' } catch {}`;

/** Someone who has ticked Let others enlarge me. */
export const WILLING = `try { localStorage['amphitheater.mayBeEnlarged'] ??= 'true' } catch {}`;

/** Holds a fake camera to a small picture, so that two browsers on stage fit a small machine. */
export const SMALL_CAMERA = `{
  const small = { width: 320, height: 180, frameRate: 15 };
  const open = navigator.mediaDevices?.getUserMedia.bind(navigator.mediaDevices);
  if (open) navigator.mediaDevices.getUserMedia = (asked) => open({ ...asked, video: asked.video && small });
  MediaStreamTrack.prototype.applyConstraints = async () => {};
}`;

export const button = (page, name) => page.getByRole('button', { name, exact: true });

export async function takeSeat(page, name, affiliation = '') {
  await page.getByRole('textbox', { name: 'Your name' }).fill(name);
  await page.getByRole('textbox', { name: 'Affiliation' }).fill(affiliation);
  await button(page, 'Take a seat').click();
  await page.getByRole('navigation', { name: 'Controls' }).waitFor();
}

export const statsOf = (page) => page.evaluate('amphitheaterStats()');

/** How many pixels of a screenshot of `locator` have about this colour, and their middle in the page. */
export async function findColour(locator, rgb, tolerance = 40) {
  const png = (await locator.screenshot({ scale: 'css', caret: 'initial' })).toString('base64');
  const box = await locator.boundingBox();
  const count = async ([png, rgb, tolerance]) => {
    const image = await createImageBitmap(new Blob([Uint8Array.from(atob(png), (c) => c.charCodeAt(0))]));
    const context = new OffscreenCanvas(image.width, image.height).getContext('2d');
    context.drawImage(image, 0, 0);
    const { data } = context.getImageData(0, 0, image.width, image.height);
    const sum = { pixels: 0, x: 0, y: 0 };
    for (let i = 0; i < data.length / 4; i++) {
      if (rgb.some((value, c) => Math.abs(data[4 * i + c] - value) > tolerance)) continue;
      sum.pixels++;
      sum.x += i % image.width;
      sum.y += Math.floor(i / image.width);
    }
    return sum;
  };
  const { pixels, x, y } = await locator.page().evaluate(count, [png, rgb, tolerance]);
  return { pixels, x: box.x + x / pixels, y: box.y + y / pixels };
}

/** Listens in on whatever the page plays. `loudestAt(hz)` is the highest level there, in dB, since `forgetSound()`. */
export const EAVESDROP = `{
  const connect = AudioNode.prototype.connect;
  let ear;
  let peaks = [];
  AudioNode.prototype.connect = function (target, ...rest) {
    if (target instanceof AudioDestinationNode) connect.call(this, (ear ??= new AnalyserNode(this.context, { smoothingTimeConstant: 0 })));
    return connect.call(this, target, ...rest);
  };
  setInterval(() => {
    const levels = new Float32Array(1024);
    ear?.getFloatFrequencyData(levels);
    if (ear) peaks = Array.from(levels, (level, i) => Math.max(level, peaks[i] ?? -200));
  }, 30);
  window.loudestAt = (hz) => peaks[Math.round((hz * 2048) / ear?.context.sampleRate)] ?? -200;
  window.forgetSound = () => (peaks = []);
}`;

/** Presses what the bar keeps under View and more. */
export async function fromMenu(page, name) {
  await button(page, 'View and more').click();
  await button(page, name).click();
}

/** WebKitGTK's MiniBrowser on a display of its own, driven by WebDriver. Playwright drives only its own build. */
import { once } from 'node:events';
import { type AddressInfo, createServer } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import { startProcess } from './command.ts';

/** WebDriver's key for a reference to an element. */
const ELEMENT = 'element-6066-11e4-a52e-4f735466cecf';
const WAIT_MS = 30_000;

/** The driver cannot pick a port and say which. */
async function freePort(): Promise<number> {
  const server = createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const { port } = server.address() as AddressInfo;
  await once(server.close(), 'close');
  return port;
}

/** `env` may name a PulseAudio server. The camera and the microphone are WebKit's own mocks. */
export async function launchWebKit({ driver, xvfb }, folder: string, env = process.env) {
  const screen = startProcess(xvfb, ['-displayfd', '1', '-nolisten', 'tcp', '-screen', '0', '1440x1000x24']);
  const [display, port] = await Promise.all([screen.printed(/\d+(?=\n)/), freePort()]);
  const server = startProcess(driver, [`--port=${port}`, '--host=127.0.0.1'], {
    // With no GPU, WebKit's own painting costs far less than OpenGL in software.
    env: { ...env, HOME: folder, DISPLAY: `:${display}`, NO_AT_BRIDGE: '1', WEBKIT_DISABLE_DMABUF_RENDERER: '1' },
    detached: true,
  });
  const stop = async () => {
    // The browser's processes are in the driver's group.
    if (server.child.exitCode === null) process.kill(-Number(server.child.pid), 'SIGKILL');
    await screen.stop();
  };
  let session = '';
  const ask = async (method: string, path: string, body?: object) => {
    const request = { method, body: JSON.stringify(body), signal: AbortSignal.timeout(2 * WAIT_MS) };
    const response = await fetch(`http://127.0.0.1:${port}${session}${path}`, request);
    const { value } = await response.json();
    if (!response.ok) throw new Error(`WebKit: ${value.error} at ${path} ${JSON.stringify(body)}. ${value.message}`);
    return value;
  };
  try {
    for (let tries = 0; tries < 200 && !(await ask('GET', '/status').catch(() => false)); tries++) await sleep(50);
    const args = ['--automation', '--enable-mock-capture-devices=true'];
    const alwaysMatch = { timeouts: { implicit: WAIT_MS }, 'webkitgtk:browserOptions': { args } };
    session = `/session/${(await ask('POST', '/session', { capabilities: { alwaysMatch } })).sessionId}`;
  } catch (error) {
    await stop();
    throw new Error(`WebKit did not start: ${server.output.stderr}`, { cause: error });
  }
  const find = async (using: string, value: string) =>
    `/element/${(await ask('POST', '/element', { using, value }))[ELEMENT]}`;
  return {
    output: server.output,
    goto: (url: string) => ask('POST', '/url', { url }),
    resize: (width: number, height: number) => ask('POST', '/window/rect', { x: 0, y: 0, width, height }),
    /** The value of an expression, once it has settled. */
    evaluate: (expression: string) => ask('POST', '/execute/sync', { script: `return ${expression}`, args: [] }),
    type: async (selector: string, text: string) =>
      ask('POST', `${await find('css selector', selector)}/value`, { text }),
    /** Waits for the button with these words, and clicks it. */
    async press(name: string) {
      const path = `//button[normalize-space()="${name}" or @aria-label="${name}"]`;
      await ask('POST', `${await find('xpath', path)}/click`, {});
    },
    /** As PNG. */
    screenshot: async () => Buffer.from(await ask('GET', '/screenshot'), 'base64'),
    close: stop,
  };
}

/** The real `Camera` and its components, with a recorder where the link would be. */
import { h, render } from 'preact';
import { pictureFromI420, type Rgba } from '../../../src/codec/picture.ts';
import { STREAMS, type Stream } from '../../../src/protocol/streams.ts';
import { CAMERA_COLOUR_SPACE, cameraPictureFrom } from '../../../src/vision/camera-colour.ts';
import { BackgroundSettings } from '../../../src/web/camera/background-settings.tsx';
import { Camera } from '../../../src/web/camera/camera.ts';
import { Mirror } from '../../../src/web/camera/mirror.tsx';
import { CameraNotice } from '../../../src/web/camera/notice.tsx';
import type { CameraToLink, LinkToCamera } from '../../../src/web/link/ports.ts';
import { CAMERA, drawPerson, drawRoom, expose, isRoomColour } from '../../vision/scenes.ts';
import { seededRandom } from '../random.ts';
import * as measure from './measure.ts';

/** What the drawn camera looks at. Each frame takes the next of `people`, as the middle of their head. */
export interface View {
  people?: number[];
  shift?: number;
  covered?: boolean;
  crown?: number;
  exposure?: number;
}

const { port1, port2 } = new MessageChannel();
const camera = new Camera(port1, location.pathname);
const heard: (CameraToLink & { at: number })[] = [];
const UPRIGHT = { width: 240, height: 320 };
let frames: Rgba[] = [];
let turning: ReturnType<typeof setInterval>;

function countRoom({ data }: Rgba): number {
  let count = 0;
  for (let at = 0; at < data.length; at += 4) if (isRoomColour(data[at], data[at + 1], data[at + 2])) count++;
  return count / (data.length / 4);
}

const controls = {
  camera,
  heard,
  measure,
  handsRaised: 0,
  tell: (message: LinkToCamera) => port2.postMessage(message),

  /** Gives these streams, each at a suitable rate times `scale`. */
  share(names: Stream | Stream[], scale = 1) {
    const rates = [names]
      .flat()
      .map((name) => [name, { kbps: scale * STREAMS[name].suitable, fps: STREAMS[name].fps }]);
    controls.tell({ type: 'share', share: { streams: Object.fromEntries(rates), slackMs: 3000 } });
  },

  showComponents() {
    const mirror = h('div', { class: 'frame' }, h(Mirror, { camera }, 'AB'));
    const parts = [h('h1', {}, 'Camera'), mirror, h(CameraNotice, { camera }), h(BackgroundSettings, { camera })];
    render(parts, document.querySelector('main') as HTMLElement);
  },

  async useDevice() {
    camera.setTrack((await navigator.mediaDevices.getUserMedia({ video: true })).getVideoTracks()[0]);
  },

  look({ people = [], shift = 0, covered = false, crown = 30, exposure = 1 }: View) {
    const room = drawRoom(CAMERA, { shift });
    const scenes = people.length ? people.map((x) => drawPerson(room, { x, crown, height: 95 }).frame) : [room];
    const random = seededRandom(1);
    frames = [...scenes, ...scenes].map((scene) => expose(scene, covered ? 0.04 : exposure, 2, random));
  },

  useDrawing(view: View) {
    controls.look(view);
    const canvas = Object.assign(document.createElement('canvas'), CAMERA);
    const pixels = new ImageData(CAMERA.width, CAMERA.height);
    let count = 0;
    setInterval(() => {
      pixels.data.set(frames[count++ % frames.length].data);
      canvas.getContext('2d')?.putImageData(pixels, 0, 0);
    }, 33);
    const [track] = canvas.captureStream().getVideoTracks();
    Object.defineProperty(track, 'label', { value: 'Drawn camera' });
    camera.setTrack(track);
  },

  /** A phone whose sensor is turned: each frame's pixels lie on their side, and the frame says by how much. */
  useTurned(rotation: number) {
    const { frame } = drawPerson(drawRoom(UPRIGHT), { x: 120, crown: 50, height: 110 });
    const upright = new OffscreenCanvas(UPRIGHT.width, UPRIGHT.height);
    upright.getContext('2d').putImageData(new ImageData(new Uint8ClampedArray(frame.data), UPRIGHT.width), 0, 0);
    const [width, height] = rotation % 180 ? [UPRIGHT.height, UPRIGHT.width] : [UPRIGHT.width, UPRIGHT.height];
    const sensor = new OffscreenCanvas(width, height).getContext('2d');
    sensor.translate(width / 2, height / 2);
    sensor.rotate((-rotation * Math.PI) / 180);
    sensor.drawImage(upright, -UPRIGHT.width / 2, -UPRIGHT.height / 2);
    const bytes = new Uint8Array(1.5 * width * height);
    cameraPictureFrom(sensor.getImageData(0, 0, width, height), pictureFromI420(width, height, bytes));
    const track = new MediaStreamTrackGenerator({ kind: 'video' });
    const writer = track.writable.getWriter();
    const init = { format: 'I420', codedWidth: width, codedHeight: height, colorSpace: CAMERA_COLOUR_SPACE, rotation };
    clearInterval(turning);
    turning = setInterval(
      () => writer.write(new VideoFrame(bytes, { ...init, timestamp: 1000 * performance.now() })),
      66,
    );
    camera.setTrack(track);
  },

  /** The colour of a point of the mirror's next picture, in shares of its width and height. */
  mirrorAt: (x: number, y: number) =>
    new Promise<number[]>((resolve) => {
      const stop = camera.watchMirror(({ width, height, data }) => {
        const at = 4 * (Math.floor(y * height) * width + Math.floor(x * width));
        resolve([...data.subarray(at, at + 4)]);
        stop();
      });
    }),

  async usePhoto(url: string) {
    const photo = await createImageBitmap(await (await fetch(url)).blob());
    const canvas = Object.assign(document.createElement('canvas'), { width: photo.width, height: photo.height });
    setInterval(() => canvas.getContext('2d')?.drawImage(photo, 0, 0), 100);
    camera.setTrack(canvas.captureStream().getVideoTracks()[0]);
  },

  /** Decodes one quality's stage frames so far: its size, its first pixel, its middle one, and the share that is room. */
  async watchStage(low = false) {
    const pictures: { width: number; height: number; corner: number[]; middle: number[]; room: number }[] = [];
    const context = document.createElement('canvas').getContext('2d') as CanvasRenderingContext2D;
    const decoder = new VideoDecoder({
      output(frame) {
        const { displayWidth: width, displayHeight: height } = frame;
        Object.assign(context.canvas, { width, height });
        context.drawImage(frame, 0, 0);
        frame.close();
        const pixel = (x: number, y: number) => [...context.getImageData(x, y, 1, 1).data.subarray(0, 3)];
        const room = countRoom(context.getImageData(0, 0, width, height));
        pictures.push({ width, height, corner: pixel(0, 0), middle: pixel(width / 2, height - 2), room });
      },
      error: console.error,
    });
    for (const message of heard) {
      if (message.type !== 'stage' || message.frame.low !== low) continue;
      const { codec, key, data, capturedAt } = message.frame;
      if (decoder.state === 'unconfigured') decoder.configure({ codec, colorSpace: CAMERA_COLOUR_SPACE });
      decoder.decode(new EncodedVideoChunk({ type: key ? 'key' : 'delta', timestamp: capturedAt, data }));
    }
    await decoder.flush();
    return { pictures, last: context.canvas.toDataURL() };
  },
};

port2.onmessage = ({ data }) => heard.push({ ...data, at: Date.now() });
camera.onHandRaised = () => controls.handsRaised++;
Object.assign(globalThis, { harness: controls });

/** For a browser that nothing drives: sends from a hidden tab, steps on stage, and posts what the link heard. */
async function runUnattended(): Promise<object> {
  const wait = async (done: () => boolean) => {
    while (!done()) await new Promise((resolve) => port2.addEventListener('message', resolve, { once: true }));
  };
  const seats = () => heard.flatMap((m) => (m.type === 'seat' ? [{ at: m.at, bytes: m.frame.data.length }] : []));
  controls.tell({ type: 'pace', dueAt: 70 });
  controls.share(['audience', 'stageLow', 'stageHigh']);
  controls.tell({ type: 'stage', place: 'panelist' });
  controls.useDrawing({ people: [156, 160, 164] });
  await wait(() => heard.filter(({ type }) => type === 'stage').length > 10);
  controls.share('audience');
  const { pictures } = await controls.watchStage();
  const { pictures: low } = await controls.watchStage(true);

  // The drawn camera runs on the page's timers, so the hidden tab gets the browser's own. It shows nobody.
  camera.setMode('none');
  await controls.useDevice();
  open('about:blank');
  await wait(() => document.hidden && camera.state.value.status === 'live');
  heard.length = 0;
  await wait(() => seats().length > 16);
  return { pictures, low, seats: seats(), hidden: document.hidden };
}

if (location.search === '?unattended') {
  const result = await runUnattended().catch((error) => ({ error: String(error) }));
  await fetch('/', { method: 'POST', body: JSON.stringify(result) });
}

declare global {
  var harness: typeof controls;
}

import { workingFrame } from '../../../vision/camera-colour.ts';
import { shrinkForComparison } from '../../../vision/empty-room.ts';
import { onEncodedFrames } from '../../webrtc/worker/stage-transform.ts';
import type { Feed, PageToWorker, WorkerToPage } from '../messages.ts';
import { FrameReader } from './frame-reader.ts';
import { BitmapFrame, PulledFrames, StreamedFrames } from './frame-source.ts';
import { CameraSender } from './sender.ts';

function post(message: WorkerToPage, transfer: Transferable[] = []): void {
  postMessage(message, { transfer });
}

const sender = new CameraSender(post);

// No frame that the browser has encoded leaves as it is: it shows the room behind the cut-out.
onEncodedFrames((frame, passOn) =>
  sender.router.addCarrier((parcel) => {
    frame.data = parcel;
    passOn();
  }, performance.now()),
);

function open(feed: Feed): PulledFrames<BitmapFrame> | StreamedFrames {
  return feed === 'pull' ? new PulledFrames<BitmapFrame>(() => post({ type: 'pull' })) : new StreamedFrames(feed);
}

let grabbedAt = 0;

async function grab(): Promise<void> {
  const shot = await sender.source?.after(Math.max(grabbedAt, Date.now() - 50));
  try {
    grabbedAt = shot?.capturedAt ?? 0;
    const picture = shot && (await new FrameReader().read(shot.frame));
    post({ type: 'grabbed', frame: picture ? shrinkForComparison(workingFrame(picture)) : null });
  } catch {
    post({ type: 'grabbed', frame: null });
  } finally {
    shot?.frame.close();
  }
}

addEventListener('message', ({ data: message }: MessageEvent<PageToWorker>) => {
  switch (message.type) {
    case 'link':
      sender.setLink(message.port);
      break;
    case 'feed':
      sender.setSource(message.feed ? open(message.feed) : undefined);
      break;
    case 'pulled':
      if (sender.source instanceof PulledFrames) sender.source.receive(message.frame && new BitmapFrame(message.frame));
      else message.frame?.close();
      break;
    case 'settings':
      sender.pipeline.evenLight = message.evenLight;
      sender.pipeline.setSettings(message.mode, message.handDetection);
      break;
    case 'memory':
      sender.pipeline.setMemory(message.room, message.correction);
      break;
    case 'mirror':
      sender.mirrorWanted = message.wanted;
      break;
    case 'decor':
      sender.seats.setDecor(message.decor);
      break;
    case 'train':
      sender.pipeline.train(message.on);
      break;
    case 'retry':
      sender.pipeline.retry();
      break;
    case 'webrtc':
      sender.router.setUp(message.up);
      break;
    case 'grab':
      void grab();
      break;
  }
});

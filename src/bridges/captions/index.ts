/** Automatic captions. It is an observer, and so is sent only the voices that the whole hall hears. */
import { createDecoder, loadLibopus } from 'libopus-wasm';
import type { NodeMessage } from '../../protocol/messages.ts';
import { shownName } from '../../protocol/names.ts';
import type { MediaRecord } from '../../protocol/records.ts';
import { keyOf, type RouteKey, type Source } from '../../protocol/route.ts';
import { HallClient } from '../hall-client.ts';
import type { Job } from '../job.ts';
import { PhraseCutter } from './phrases.ts';
import { SPEECH_RATE, transcribe } from './speech-server.ts';
import { Transcriber } from './transcriber.ts';

const TICK_MS = 20;
const FORGET_MS = 30_000;

interface Voice {
  readonly decoder: ReturnType<typeof createDecoder>;
  readonly cutter: PhraseCutter;
  name: string;
  heardAt: number;
}

export const startCaptions: Job<'captions'> = async ({ door, hall, attachment, server }, context) => {
  await loadLibopus();
  const voices = new Map<RouteKey, Voice>();
  let hint = '';
  const transcriber = new Transcriber((samples) => transcribe(server, samples, attachment.language, hint), context);

  /** A shared screen's sound may be anyone's. */
  const nameOf = ({ seat, from }: Source): string => {
    const attendee = from === 'person' && client.attendees.get(seat);
    return attendee ? shownName(attendee) : '';
  };
  const open = (key: RouteKey): Voice => {
    const cutter = new PhraseCutter((phrase) => transcriber.add({ ...phrase, name: voice.name }));
    const voice = { decoder: createDecoder({ channels: 1, sampleRate: SPEECH_RATE }), cutter, name: '', heardAt: 0 };
    voices.set(key, voice);
    return voice;
  };
  const take = (record: MediaRecord): void => {
    const slide = client.welcome?.slide;
    if (record.kind === 'slide' && record.deck === slide?.deck && record.page === slide.page)
      hint = new TextDecoder().decode(record.data).replace(/\s+/g, ' ').trim();
    if (record.kind !== 'voice' || record.to !== 'hall') return;
    const voice = voices.get(keyOf(record)) ?? open(keyOf(record));
    // Whoever has left since keeps their name.
    voice.name = nameOf(record) || voice.name;
    voice.heardAt = Date.now();
    const data = Uint8Array.from(record.frame.data);
    // A frame of garbage costs only itself.
    voice.decoder.then((decoder) => voice.cutter.push(decoder.decode(data), Date.now())).catch(() => {});
  };
  const followSlide = ({ type }: NodeMessage): void => {
    if (type !== 'welcome' && type !== 'slide') return;
    const slide = client.welcome?.slide;
    hint = '';
    if (slide)
      client.send({ type: 'getSlide', ref: 0, wanted: [{ deck: slide.deck, page: slide.page, part: 'text' }] });
  };

  let settle: (refusal?: Error) => void = () => {};
  const client = new HallClient(
    { door, hall, attachment: attachment.id, as: 'observer', key: attachment.id, name: '' },
    {
      message(message) {
        if (message.type === 'welcome') settle();
        followSlide(message);
      },
      record: take,
      closed(refusal) {
        settle(new Error(refusal?.message ?? 'The captions could not reach the hall.'));
        context.ended();
      },
    },
  );
  await new Promise<void>((resolve, reject) => {
    settle = (refusal) => (refusal ? reject(refusal) : resolve());
  });
  const timer = setInterval(() => {
    for (const [key, { cutter, decoder, heardAt }] of voices) {
      cutter.tick(Date.now());
      if (Date.now() - heardAt > FORGET_MS && voices.delete(key)) void decoder.then((one) => one.free());
    }
  }, TICK_MS);
  return {
    async stop() {
      clearInterval(timer);
      client.close(true);
    },
  };
};

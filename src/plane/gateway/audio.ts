import { audioFormatOf } from '../../codec/audio/formats.ts';
import { AudioTranscoder } from '../../transcode/audio-transcoder.ts';
import type { Av } from '../../transcode/av/load.ts';
import type { Route, Translation, TranslationListener } from './translation.ts';

/** A packet of sound is too little work to be worth a trip to another thread. */
export function translateAudio(av: Av | undefined, route: Route, listener: TranslationListener): Translation {
  const [from, to] = [audioFormatOf(route.from), audioFormatOf(route.to)];
  if (!from || !to) throw new RangeError('only planned routes are opened');
  const transcoder = new AudioTranscoder(av, from, to);
  return {
    packet(packet, now) {
      const { corrupt } = transcoder;
      listener.onOutput(transcoder.push(packet), now);
      if (transcoder.corrupt > corrupt) listener.onDrop('corrupt audio');
    },
    flush: (now) => listener.onOutput(transcoder.flush(), now),
    timestampOf: (timestamp) => transcoder.timestampOf(timestamp),
    close: () => transcoder.close(),
  };
}

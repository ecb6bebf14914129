import { codecString } from '../../codec/h264/parameter-sets.ts';
import type { Rung } from '../../protocol/rungs.ts';

/** For a rung's streams, each of which is a column of seats. */
export function decoderConfigFor({ coded, seats }: Rung): VideoDecoderConfig {
  const size = { width: coded.width, height: coded.height * seats };
  return { codec: codecString(size), codedWidth: size.width, codedHeight: size.height, optimizeForLatency: true };
}

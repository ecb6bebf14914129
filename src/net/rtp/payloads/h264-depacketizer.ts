import { sameBytes } from '../../../base/bytes.ts';
import { parameterOf } from '../../../codec/fmtp.ts';
import { NAL_TYPE, nalType } from '../../../codec/h264/nal.ts';
import { depacketizeH264 } from './h264.ts';

/** Of the parameter sets that are kept. */
const MAX_SETS = 16;
const MAX_SET_BYTES = 4096;

export const NO_PARAMETER_SETS = 'its H.264 has no SPS and PPS, in the stream or as sprop-parameter-sets in the SDP';

export interface AccessUnit {
  readonly units: Uint8Array[];
  /** Which kinds of NAL unit are among them. `slice` is any coded slice, or a partition of one. */
  readonly has: Readonly<Record<'slice' | 'idr' | 'sps' | 'pps', boolean>>;
}

/** The parameter sets in an `a=fmtp` line (RFC 6184, 8.1). Equipment is careless with the padding of base64. */
export function spropParameterSets(fmtp: string | undefined): Uint8Array[] {
  return (parameterOf(fmtp, 'sprop-parameter-sets')?.split(',') ?? [])
    .map((text) => text.replace(/[^a-z\d+/]/gi, ''))
    .filter(({ length }) => length > 0 && length % 4 !== 1)
    .map((text) => Uint8Array.from(atob(text), (character) => character.charCodeAt(0)));
}

/** One sender's access units. It keeps the parameter sets, which some send only once, or in their SDP alone. */
export class H264Depacketizer {
  /** The latest different ones, oldest first. */
  sets: readonly Uint8Array[] = [];
  /** The latest of each kind. */
  sps: Uint8Array | undefined;
  pps: Uint8Array | undefined;

  constructor(fmtp?: string) {
    this.#keepSets(spropParameterSets(fmtp));
  }

  /** As `depacketizeH264`. */
  read(payloads: readonly Uint8Array[], gaps?: readonly number[]): AccessUnit {
    const units = depacketizeH264(payloads, gaps);
    this.#keepSets(units);
    const types = units.map(nalType);
    const [idr, sps, pps] = [NAL_TYPE.idr, NAL_TYPE.sps, NAL_TYPE.pps].map((type) => types.includes(type));
    return {
      units,
      has: { slice: types.some((type) => type >= NAL_TYPE.slice && type <= NAL_TYPE.idr), idr, sps, pps },
    };
  }

  #keepSets(units: readonly Uint8Array[]): void {
    for (const unit of units) {
      const type = nalType(unit);
      if ((type !== NAL_TYPE.sps && type !== NAL_TYPE.pps) || unit.length > MAX_SET_BYTES) continue;
      const copy = Uint8Array.from(unit);
      this[type === NAL_TYPE.sps ? 'sps' : 'pps'] = copy;
      this.sets = [...this.sets.filter((set) => !sameBytes(set, copy)), copy].slice(-MAX_SETS);
    }
  }
}

/** What passes, what is translated and what cannot cross, decided from the two SDP files before anything is opened. */
import { audioFormatOf, canDecode, canEncode, sameAudioFormat } from '../../codec/audio/formats.ts';
import { PLAIN_CODECS } from '../../codec/audio/payloads.ts';
import { parameterOf } from '../../codec/fmtp.ts';
import {
  isSignal,
  MEDIA_KINDS,
  type MediaKind,
  type Side,
  type SideFormat,
  type SideMedia,
} from '../../net/sdp/side.ts';
import { INSTALL_AV } from '../../transcode/av/load.ts';
import { levelLimits, receiverLimits } from '../../transcode/video/receiver-limits.ts';
import { otherSide, SIDES } from './member.ts';
import type { Route } from './translation.ts';

/** H.264's profile_idc. */
const [BASELINE, MAIN, EXTENDED, HIGH, HIGH_10, HIGH_422, HIGH_444] = [0x42, 0x4d, 0x58, 0x64, 0x6e, 0x7a, 0xf4];
/** A decoder of each takes those before it, if Baseline is constrained, as nearly all is. */
const PROFILES = [BASELINE, MAIN, HIGH, HIGH_10, HIGH_422, HIGH_444];
const CONSTRAINT_SET_0 = 0x80;

export interface SideFile extends Side {
  readonly path: string;
}

/** A medium that both sides have. */
export interface Lane {
  readonly kind: MediaKind;
  readonly media: readonly [SideMedia, SideMedia];
  /** For what arrives on each side, by payload type. */
  readonly routes: readonly ReadonlyMap<number, Route>[];
}

export function needsAv({ from, to, passes }: Route): boolean {
  return !passes && !(isPlain(from) && isPlain(to));
}

/** Throws if the sides share no medium, or share one that can cross in neither direction. */
export function planLanes(sides: readonly SideFile[], hasAv: boolean): { lanes: Lane[]; notes: string[] } {
  const notes = sides.flatMap(({ path, notes: own }) => own.map((note) => `${path}: ${note}.`));
  const lanes: Lane[] = [];
  for (const kind of MEDIA_KINDS) {
    const [a, b] = sides.map((side) => side[kind]);
    if (!a || !b) {
      if (a || b) notes.push(`${sides[a ? 1 : 0].path} has no ${kind}, so none is carried.`);
      continue;
    }
    const media = [a, b] as const;
    const faults: string[] = [];
    const routes = SIDES.map((side) => {
      const found = new Map<number, Route>();
      for (const from of media[side].formats) {
        const route = routeOf(kind, from, media[otherSide(side)].formats, hasAv);
        const what = `${sides[side].path}: line ${media[side].line}: payload type ${from.payloadType} (${from.encoding})`;
        if (typeof route !== 'string') found.set(from.payloadType, route);
        else faults.push(`${what} is not carried to ${sides[otherSide(side)].path}. ${route}`);
      }
      return found;
    });
    if (routes.every((each) => [...each.values()].every(({ from }) => isSignal(from)))) throw new Error(faults[0]);
    notes.push(...faults);
    lanes.push({ kind, media, routes });
  }
  if (lanes.length > 0) return { lanes, notes };
  throw new Error(sides.map(({ path, audio }) => `${path} has only ${audio ? 'audio' : 'video'}`).join(', and '));
}

/** A route, or why there is none. */
function routeOf(kind: MediaKind, from: SideFormat, offered: readonly SideFormat[], hasAv: boolean): Route | string {
  const same = offered.filter((to) => agree(from, to));
  const match = same.find(({ payloadType }) => payloadType === from.payloadType) ?? same.at(0);
  if (match) return { from, to: match, passes: true };
  const source = audioFormatOf(from);
  if (kind === 'audio' && !(source && canDecode(source))) return 'It crosses only if both files list it.';
  const possible = offered
    .filter((to) => kind === 'video' || isEncodable(to))
    .map((to) => ({ from, to, passes: false }));
  if (possible.length === 0)
    return `Nothing is translated into ${offered.map(({ encoding }) => encoding).join(' or ')}.`;
  return possible.find((route) => hasAv || !needsAv(route)) ?? INSTALL_AV;
}

function isEncodable(format: SideFormat): boolean {
  const audio = audioFormatOf(format);
  return audio !== undefined && canEncode(audio);
}

function isPlain(format: SideFormat): boolean {
  const audio = audioFormatOf(format);
  return audio !== undefined && PLAIN_CODECS[audio.encoding] !== undefined;
}

function agree(from: SideFormat, to: SideFormat): boolean {
  const [a, b] = [audioFormatOf(from), audioFormatOf(to)];
  if (a && b) return sameAudioFormat(a, b);
  if (from.encoding !== to.encoding || from.clockRate !== to.clockRate || from.channels !== to.channels) return false;
  if (from.encoding === 'H264') return h264Fits(from.parameters, to.parameters);
  if (from.encoding !== 'H261') return true;
  // People leave parameters out, so only those that both files state can differ.
  const takesOnlyQcif = parameterOf(to.parameters, 'qcif') && !parameterOf(to.parameters, 'cif');
  return !(parameterOf(from.parameters, 'cif') && takesOnlyQcif);
}

/** Table 5 of RFC 6184 has three ways to spell Baseline. */
function profileOf(fmtp: string | undefined): number | undefined {
  const id = /^([\da-f]{2})([\da-f]{2})/i.exec(parameterOf(fmtp, 'profile-level-id') ?? '');
  if (!id) return undefined;
  const [profile, constraints] = [id[1], id[2]].map((pair) => Number.parseInt(pair, 16));
  return (profile === MAIN || profile === EXTENDED) && constraints & CONSTRAINT_SET_0 ? BASELINE : profile;
}

/** Whether a receiver can take a sender's H.264 as it is. People leave parameters out, so only stated ones count. */
function h264Fits(sent: string | undefined, taken: string | undefined): boolean {
  if (parameterOf(sent, 'packetization-mode') === '1' && parameterOf(taken, 'packetization-mode') === '0') return false;
  const [ours, theirs] = [profileOf(sent), profileOf(taken)];
  if (ours === undefined || theirs === undefined) return true;
  const isCovered = PROFILES.slice(0, PROFILES.indexOf(theirs) + 1).includes(ours);
  const [needed, allowed] = [levelLimits(sent), receiverLimits('H264', taken)];
  return (
    (ours === theirs || ours === BASELINE || isCovered) &&
    needed.macroblocks <= allowed.macroblocks &&
    needed.macroblocksASecond <= allowed.macroblocksASecond
  );
}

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
import { h264Fits } from './h264-fit.ts';
import { otherSide, SIDES } from './member.ts';
import type { Route } from './translation.ts';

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

/** What one viewer gets of all that it watches, for so many kb/s. */

import type { Watch } from '../../protocol/requests.ts';
import { AUDIENCE, CLOSE, FAR, FRONT, type Rung } from '../../protocol/rungs.ts';
import { plainSection, veiledTwinOf } from '../../protocol/sections.ts';

/** `stills`: only the low quality's key frames. A screen is always `high`. */
export type StageQuality = 'stills' | 'low' | 'high';

/** What a hall has to show, and what each stream costs in kb/s. */
export interface Catalogue {
  /** Those with a camera on, in order, and then the veiled twins that have one. */
  readonly sections: ReadonlyMap<number, { readonly seats: number; readonly far: number; readonly audience: number }>;
  /** The speaker first. `high` is missing for someone who cannot send it. */
  readonly stage: readonly { readonly seat: number; readonly low: number; readonly high?: number }[];
  readonly screen: { readonly seat: number; readonly kbps: number } | undefined;
  /** A slide or a screen is up, so whoever is on stage is shown small. */
  readonly presenting: boolean;
  seatKbps(rung: Rung, seat: number): number;
}

/** A viewer's `watch`, cut down to what it may see. */
export interface Wish extends Watch {
  /** Those of `front` and `close` that are in its focus, front row or group. */
  readonly focused: readonly number[];
  /** Whether each of its sections comes with its veiled twin. */
  readonly veiled?: boolean;
}

export interface Plan {
  readonly sections: ReadonlyMap<number, Rung>;
  /** Those of `sections` that get only a still picture now and then, each with its number of cameras. */
  readonly stills: ReadonlyMap<number, number>;
  readonly stillEveryMs: number;
  readonly seats: ReadonlyMap<number, Rung>;
  readonly focused: readonly number[];
  /** The cameras, by seat. */
  readonly stage: ReadonlyMap<number, StageQuality>;
  /** The seat whose screen it gets. */
  readonly screen?: number;
  readonly kbps: number;
  /** Whether anything wished for was left out. */
  readonly reduced: boolean;
}

export const NO_PLAN: Plan = {
  sections: new Map(),
  stills: new Map(),
  stillEveryMs: 0,
  seats: new Map(),
  focused: [],
  stage: new Map(),
  kbps: 0,
  reduced: false,
};

/** Something new must fit with this much to spare, so that a plan at its limit does not see-saw. */
export const HEADROOM = 1.12;
/** A far seat's key frame is renewed about this often, and is about this large. */
const STILL_EVERY_MS = { least: 20_000, most: 120_000 } as const;
const STILL_BITS = 1600;
/** However wide the link, stills are renewed no faster than one section in this long. */
const STILL_GAP_MS = 200;
/** The key frames' part of the low quality's rate. */
const STAGE_STILLS = 0.2;
/** So many sections are live before the stage is made sharp. */
const NEAREST_SECTIONS = 2;

/** For a viewer who gets the stage's cameras over WebRTC, which loss that throttles the WebSocket leaves alone. */
export interface RtpBudget {
  /** For those cameras together. */
  readonly kbps: number;
  /** Of the data saver and the operator. It takes the whole budget's place for the low quality. */
  readonly limitKbps: number;
}

/** Everything gets its smallest form in the order of survival, and then its better ones in the same order. */
export function planDownlink(
  wish: Wish,
  catalogue: Catalogue,
  budgetKbps: number,
  before: Plan,
  rtp?: RtpBudget,
): Plan {
  const sections = new Map<number, Rung>();
  const seats = new Map<number, Rung>();
  const stage = new Map<number, StageQuality>();
  let spent = 0;
  let reduced = false;
  const buy = (kbps: number, had: boolean, withinKbps = budgetKbps): boolean => {
    const fits = kbps <= 0 || spent + kbps * (had ? 1 : HEADROOM) <= withinKbps;
    if (fits) spent += kbps;
    else reduced = true;
    return fits;
  };
  let rtpLeft = rtp?.kbps ?? Number.POSITIVE_INFINITY;
  const buyStage = (kbps: number, had: boolean, withinKbps = budgetKbps): boolean => {
    const fits = buy(kbps, had, Math.min(withinKbps, spent + rtpLeft));
    if (fits) rtpLeft -= kbps;
    return fits;
  };
  const enlarge = (chosen: readonly number[], rung: Rung): void => {
    for (const seat of chosen) {
      if (rung === CLOSE && !(seats.has(seat) && wish.close.includes(seat))) continue;
      const kbps = catalogue.seatKbps(rung, seat) - (rung === CLOSE ? catalogue.seatKbps(FRONT, seat) : 0);
      if (buy(kbps, (before.seats.get(seat)?.id ?? -1) >= rung.id)) seats.set(seat, rung);
    }
  };

  const people = wish.stage ? catalogue.stage : [];
  const screen = wish.stage ? catalogue.screen : undefined;
  spent += screen?.kbps ?? 0;
  for (const { seat, low } of people) {
    const moves = buyStage(low, (before.stage.get(seat) ?? 'stills') !== 'stills', rtp?.limitKbps);
    if (!moves) spent += STAGE_STILLS * low;
    stage.set(seat, moves ? 'low' : 'stills');
  }
  enlarge(wish.focused, FRONT);

  const streamsOf = (section: number) =>
    (wish.veiled ? [section, veiledTwinOf(section)] : [section]).flatMap((number) => {
      const costs = catalogue.sections.get(number);
      return costs ? { number, ...costs } : [];
    });
  const wished = new Set(wish.sections === 'all' ? Array.from(catalogue.sections.keys(), plainSection) : wish.sections);
  const bySection = Array.from(wished, streamsOf).filter(({ length }) => length > 0);
  const watched = bySection.flat();
  const stills = new Map(watched.map(({ number, seats }) => [number, seats]));
  const stillBits = STILL_BITS * watched.reduce((sum, { seats }) => sum + seats, 0);
  const affordedMs = stillBits / Math.max(0.001, budgetKbps - spent);
  const moving = bySection.slice(0, wish.live).flat();
  const leastMs = Math.max(STILL_EVERY_MS.least, STILL_GAP_MS * (watched.length - moving.length));
  const stillEveryMs = Math.min(STILL_EVERY_MS.most, Math.max(leastMs, affordedMs));
  spent += stillBits / stillEveryMs;
  for (const { number } of watched) sections.set(number, FAR);
  const enliven = (chosen: typeof watched): void => {
    for (const { number, seats, far } of chosen) {
      const had = before.sections.has(number) && !before.stills.has(number);
      if (buy(far - (STILL_BITS * seats) / stillEveryMs, had)) stills.delete(number);
    }
  };
  enliven(moving.slice(0, NEAREST_SECTIONS));

  enlarge(wish.focused, CLOSE);
  if (catalogue.presenting) enliven(moving.slice(NEAREST_SECTIONS));
  const allLive = (): boolean => stills.size === watched.length - moving.length;
  const small = wish.smallStage || (catalogue.presenting && !allLive());
  for (const { seat, low, high } of small ? [] : people.slice(0, wish.smallPanel ? 1 : undefined)) {
    if (high === undefined || stage.get(seat) !== 'low') continue;
    if (buyStage(high - low, before.stage.get(seat) === 'high')) stage.set(seat, 'high');
  }
  if (!catalogue.presenting) enliven(moving.slice(NEAREST_SECTIONS));
  const distant = new Set(wish.far === 'all' ? wished : wish.far);
  for (const { number, far, audience } of allLive() ? moving : []) {
    if (!distant.has(plainSection(number)) && buy(audience - far, before.sections.get(number) === AUDIENCE))
      sections.set(number, AUDIENCE);
  }
  const others = [...new Set([...wish.close, ...wish.front])].filter((seat) => !wish.focused.includes(seat));
  enlarge(others, FRONT);
  enlarge(others, CLOSE);
  return {
    sections,
    stills,
    stillEveryMs,
    seats,
    focused: wish.focused,
    stage,
    screen: screen?.seat,
    kbps: spent,
    reduced,
  };
}

/**
 * What a viewer asks the node for. Sizes are in CSS pixels, which span about the same angle on any screen,
 * so a dense one asks for no more than the eye can use.
 */
import { MAX_WATCHED } from '../protocol/limits.ts';
import type { Attendee } from '../protocol/messages.ts';
import type { Watch } from '../protocol/requests.ts';
import { largestRung } from '../protocol/rights.ts';
import { AUDIENCE, CLOSE, FRONT, type Rung, rungForHall, SEATS_PER_SECTION } from '../protocol/rungs.ts';
import { STREAMS } from '../protocol/streams.ts';

/** The width of a seat from which each rung is asked for. */
const FROM_WIDTH = { audience: 50, front: 160, close: 300 } as const;
/** The same for a rung that the hall's size calls for, and that its senders are therefore likely to send anyway. */
const USUAL_FROM_WIDTH = { front: 100, close: 200 } as const;
/** The height of the largest picture on stage from which the higher quality is asked for. */
const HIGH_STAGE_FROM = 215;
/** The same for a panel of this many or more. Without a GPU, each picture at that quality costs a twelfth of a core. */
const WIDE_PANEL = { people: 3, highFrom: 310 } as const;
/** What is watched already counts as this much larger, so that a size near a step does not flap. */
const HYSTERESIS = 1.15;
/** What sections may cost together. With the stage and voice, a hall of 1,000 then fits in 2.5 Mb/s. */
const SECTIONS_KBPS = 1350;
/** Each costs bandwidth, and time to draw. Any more that are in sight come as stills. */
export const MAX_LIVE_SECTIONS = 48;

export interface SeatInSight {
  readonly seat: number;
  readonly width: number;
  /** From the middle of the room's window. */
  readonly distance: number;
}

export interface RoomInSight {
  readonly seats: readonly SeatInSight[];
  /** Sections that are just out of sight, or on their way out. They stay if they are watched, and are never added. */
  readonly leaving: readonly number[];
}

/** What a viewer has before their eyes. A part that is hidden is undefined. */
export interface Interest {
  readonly attendees: ReadonlyMap<number, Attendee>;
  readonly present: number;
  readonly room: RoomInSight | undefined;
  /** The height of the largest person's picture, or 0 with none. */
  readonly stage: number | undefined;
  /** Those of the others, largest first. */
  readonly panel?: readonly number[];
  /** The seats that are shown large and alone. */
  readonly closeUps: readonly number[];
  /** The others in their group or private talk. */
  readonly mates: readonly number[];
  readonly frontRow: readonly number[];
  /** The seats in the room that show a sign in place of a picture. */
  readonly away?: { has(seat: number): boolean };
}

const sectionOf = (seat: number): number => Math.floor(seat / SEATS_PER_SECTION);

function rungOfCloseUp(seat: number, { attendees, present, mates }: Interest): Rung | undefined {
  const attendee = attendees.get(seat);
  if (!attendee?.camera) return undefined;
  return mates.includes(seat) ? CLOSE : largestRung(attendee, present);
}

function chooseLarge(interest: Interest, before: Watch): Pick<Watch, 'front' | 'close'> {
  const { attendees, present, room, closeUps, frontRow, away } = interest;
  const chosen = { front: [] as number[], close: [] as number[] };
  const add = (seat: number, rung: Rung | undefined): void => {
    if (!rung || rung.id < FRONT.id || chosen.close.includes(seat) || chosen.front.includes(seat)) return;
    if (rung === CLOSE && chosen.close.length < MAX_WATCHED.close) chosen.close.push(seat);
    else if (chosen.front.length < MAX_WATCHED.front) chosen.front.push(seat);
  };
  for (const seat of closeUps) add(seat, rungOfCloseUp(seat, interest));

  const usual = rungForHall(present);
  const wanted = (room?.seats ?? []).flatMap(({ seat, width, distance }) => {
    const attendee = attendees.get(seat);
    if (!attendee?.camera || away?.has(seat)) return [];
    const had = before.close.includes(seat) ? CLOSE : before.front.includes(seat) ? FRONT : AUDIENCE;
    const reaches = (rung: Rung, name: 'front' | 'close'): boolean =>
      rung.id <= largestRung(attendee, present).id &&
      ((rung === FRONT && frontRow.includes(seat)) ||
        width * (had.id >= rung.id ? HYSTERESIS : 1) >= (rung.id <= usual.id ? USUAL_FROM_WIDTH : FROM_WIDTH)[name]);
    const rung = reaches(CLOSE, 'close') ? CLOSE : reaches(FRONT, 'front') ? FRONT : undefined;
    const rank = frontRow.includes(seat) ? -1 : distance / HYSTERESIS ** (had.id - AUDIENCE.id);
    return rung ? [{ seat, rung, rank }] : [];
  });
  for (const { seat, rung } of wanted.sort((a, b) => a.rank - b.rank)) add(seat, rung);
  return chosen;
}

function chooseSections(interest: Interest, before: Watch): Pick<Watch, 'sections' | 'far' | 'live'> {
  const { attendees, room, closeUps } = interest;
  const has = (list: Watch['sections'], section: number): boolean => list === 'all' || list.includes(section);
  const hadAudience = (section: number): boolean => has(before.sections, section) && !has(before.far, section);
  const camerasIn = (section: number): number => {
    let cameras = 0;
    for (let i = 0; i < SEATS_PER_SECTION; i++) if (attendees.get(section * SEATS_PER_SECTION + i)?.camera) cameras++;
    return cameras;
  };
  const widths = new Map<number, number[]>();
  for (const { seat, width } of room?.seats ?? []) {
    const known = widths.get(sectionOf(seat));
    if (known) known.push(width);
    else widths.set(sectionOf(seat), [width]);
  }
  const inSight = [...widths]
    .map(([section, all]) => ({ section, width: all.reduce((sum, width) => sum + width) / all.length }))
    .sort((a, b) => b.width - a.width);

  const sharp = new Set(closeUps.filter((seat) => rungOfCloseUp(seat, interest) === AUDIENCE).map(sectionOf));
  // The node passes over sections with no camera on, and so does this count.
  let shown = 0;
  const moving = inSight.flatMap((one) => {
    const cameras = camerasIn(one.section);
    if (cameras > 0) shown++;
    return shown > MAX_LIVE_SECTIONS ? [] : { ...one, cameras };
  });
  let kbps = moving.reduce((sum, { cameras }) => sum + cameras * STREAMS.far.suitable, 0);
  for (const { section, width, cameras } of moving) {
    const size = width * (hadAudience(section) ? HYSTERESIS : 1);
    if (size < FROM_WIDTH.audience) continue;
    kbps += cameras * (STREAMS.audience.suitable - STREAMS.far.suitable);
    // The far rung is never stretched to more than twice its size, whatever that costs.
    if (kbps <= SECTIONS_KBPS || size >= AUDIENCE.width) sharp.add(section);
  }
  const wereLive = before.sections === 'all' ? 'all' : before.sections.slice(0, before.live);
  const leaving = (room?.leaving ?? [])
    .filter((section) => !widths.has(section) && has(wereLive, section))
    .slice(0, Math.max(0, MAX_LIVE_SECTIONS - shown));
  for (const section of leaving.filter(hadAudience)) sharp.add(section);
  const sections = [...new Set([...closeUps.map(sectionOf), ...inSight.map(({ section }) => section), ...leaving])];
  const far = sections.filter((section) => !sharp.has(section));
  if (shown <= MAX_LIVE_SECTIONS) return { sections, far };
  return { sections, far, live: MAX_LIVE_SECTIONS };
}

/** `before` is what this returned last. Each list has what matters most first. */
export function chooseWatch(interest: Interest, before: Watch): Watch {
  const { stage, panel = [] } = interest;
  const panelFrom = panel.length >= WIDE_PANEL.people ? WIDE_PANEL.highFrom : HIGH_STAGE_FROM;
  const isSmall = (height: number | undefined, highFrom: number, was: boolean): boolean =>
    height ? height * (was ? 1 : HYSTERESIS) < highFrom : was;
  return {
    ...chooseSections(interest, before),
    ...chooseLarge(interest, before),
    stage: stage !== undefined,
    smallStage: isSmall(stage, HIGH_STAGE_FROM, before.smallStage),
    smallPanel: isSmall(panel[0], panelFrom, before.smallPanel === true),
  };
}

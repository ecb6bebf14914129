/** Every size and rate that a client must keep to. docs/integrating/protocol.md lists them. */
import type { Rate } from '../base/token-bucket.ts';

/** Observers are numbered from here, and a seat number's flags begin at 0x4000. */
export const MAX_SEATS = 10_240;
export const MAX_PANELISTS = 4;
/** How many of those who have the floor are shown large at once, beside the stage. */
export const MAX_FROM_FLOOR = 2;
export const MAX_VOICES = 3;

/** Seats that one viewer may watch at each of the large rungs, and may pick for their own front row. */
export const MAX_WATCHED = { front: 64, close: 12 } as const;
export const MAX_FRONT_ROW = 8;
export const BANDWIDTH_KBPS = { least: 8, most: 1_000_000 } as const;

/** In UTF-16 code units, as a textbox counts them. */
export const MAX_NAME_LENGTH = 80;
export const MAX_TITLE_LENGTH = 120;
export const MAX_WORDS_LENGTH = 1000;
export const MAX_POLL_OPTIONS = 10;

export const MAX_COUNTDOWN_SECONDS = 6 * 3600;

/** What a host may ask for; and the most, which a class list, a host's own list or latecomers may reach. */
export const GROUP_SIZE = { least: 2, largest: 12, most: 24 } as const;
export const MAX_ANSWER_LENGTH = 500;

export const DECK = { bytes: 100 * 2 ** 20, pages: 500, boardPages: 50 } as const;
/** In one `getSlide`, and waiting to be sent to one viewer. */
export const MAX_SLIDE_PARTS = { asked: 32, waiting: 96 } as const;
export const MAX_POINTS = { stroke: 500, page: 40_000, meeting: 400_000 } as const;

export const MAX_KEPT = {
  // In each meeting.
  attendance: 50_000,
  chat: 50_000,
  questions: 500,
  polls: 100,
  captions: 100_000,
  strokes: 20_000,
  answers: 20_000,
  turns: 5000,
  // In a hall. A host makes room by deleting some.
  links: 20_000,
  drafts: 500,
  matches: 50_000,
  attachments: 16,
  decks: 200,
  owners: 50,
  // Past these a hall forgets the oldest.
  revokedLinks: 20_000,
  people: 20_000,
  notes: 2000,
  groupChat: 5000,
} as const;
/** Of one attendee's questions, how many may be unanswered. */
export const MAX_OPEN_QUESTIONS = 10;
export const MAX_WAITING = 2000;
/** The most chat lines in a welcome, and in the answer to a `history`. */
export const CHAT_HISTORY = 100;
/** Each of these lists ends with the item that takes it past so many bytes. */
export const TALK_BYTES = {
  welcomeChat: 16_000,
  welcomeQuestions: 8000,
  welcomeLobby: 4000,
  welcomeNotes: 8000,
  groupChat: 8000,
  history: 32_000,
  news: 1500,
  roster: 6000,
} as const;
/** How many of the removed a host's socket is told of. */
export const REMOVED_SHOWN = 100;
/** Of a roster in pages: how many follow the welcome at once, and how many raised hands the welcome itself holds. */
export const OPENING_PAGES = 32;
export const WELCOME_HANDS = 100;

export const MAX_TEXT_BYTES = 16_384;
export const MAX_MESSAGE_BYTES = 512 * 1024;
export const MAX_VOICE_BYTES = 512;
export const MAX_STAGE_SIDE = 1920;
/** A WHIP encoder follows no share, and nothing transcodes it. Its largest voice packet still fits one datagram. */
export const MAX_ENCODER_KBPS = 6000;
export const MAX_ENCODER_VOICE_BYTES = 1150;

/** The largest record that a node sends, whole or in parts. */
export const MAX_RECORD_BYTES = 2 * 1024 * 1024;

export const JOIN_TIMEOUT_MS = 10_000;
export const MARK_TIMEOUT_MS = 30_000;

/** Past these a request is refused, and the connection stays. */
export const TALK_RATES = {
  /** Chat messages and questions of one attendee. */
  person: { perSecond: 0.5, burst: 6 },
  /** Those of a whole hall, hosts aside. */
  hall: { perSecond: 40, burst: 1000 },
  /** The same two, in bytes. */
  personBytes: { perSecond: 300, burst: 20_000 },
  hallBytes: { perSecond: 12_000, burst: 300_000 },
  /** One attendee's invitations to a private talk, and their lines in one. */
  invitations: { perSecond: 0.05, burst: 5 },
  private: { perSecond: 2, burst: 20 },
  /** One attendee's lines, answers and calls for help in a group. */
  group: { perSecond: 1, burst: 20 },
  /** One attendee's moves to another seat or group. */
  moves: { perSecond: 0.1, burst: 6 },
  /** One connection's requests for earlier chat, or for the list of groups. */
  history: { perSecond: 2, burst: 10 },
  /** One attendee's answers to hosts' notes. */
  notes: { perSecond: 0.5, burst: 6 },
  /** The bytes of slides that one connection fetches. */
  slideBytes: { perSecond: 400_000, burst: 12_000_000 },
  /** What a hall's presenters send to everyone, in points. A message counts as 10 more, and a turn of the page as 40. */
  ink: { perSecond: 800, burst: 4000 },
} as const satisfies Record<string, Rate>;

/** Past these the connection is closed. */
export const RATES = {
  'text messages': { perSecond: 40, burst: 100 },
  records: { perSecond: 400, burst: 3000 },
  bytes: { perSecond: 1_000_000, burst: 8_000_000 },
  'seat frames': { perSecond: 50, burst: 750 },
  'seat bytes': { perSecond: 50_000, burst: 600_000 },
  'voice frames': { perSecond: 120, burst: 2000 },
  'stage frames': { perSecond: 90, burst: 1200 },
  'stage bytes': { perSecond: 920_000, burst: 5_000_000 },
  'bad slices': { perSecond: 0.2, burst: 10 },
  'WebRTC offers': { perSecond: 1, burst: 10 },
} as const satisfies Record<string, Rate>;

/** Past these a WebRTC connection is closed, and its WebSocket stays. */
export const RTC_RATES = {
  packets: { perSecond: 2500, burst: 10_000 },
  bytes: { perSecond: 2_000_000, burst: 8_000_000 },
} as const satisfies Record<string, Rate>;

import type { IncomingRecord } from '../../../client/session.ts';
import { clock } from '../../../io/udp.ts';
import type { Refusal } from '../../../protocol/messages.ts';
import { behindVeil } from '../../../protocol/rights.ts';
import { SEATS_PER_SECTION } from '../../../protocol/rungs.ts';
import type { Av } from '../../../transcode/av/load.ts';
import { HallClient } from '../../hall-client.ts';
import type { JobContext, JobSettings } from '../../job.ts';
import { OutGroup } from './group.ts';
import { OutputMix } from './output-mix.ts';
import {
  FIRST_SECTION_STREAM,
  OPUS_FORMAT,
  type Out,
  SECTION_FORMAT,
  STAGE_FORMAT,
  STAGE_STREAM,
  sectionsOut,
  VOICE_STREAM,
} from './sdp.ts';
import { OutSection } from './section.ts';

/** After these the job has nothing to tell a host: it is over, or should simply start again. */
const IN_ORDER: readonly Refusal['code'][] = ['ended', 'removed', 'timeout', 'flood', 'internal'];
/** One section at most is caught up each time, which spreads the bursts and keeps under the node's rate of messages. */
const SECTIONS_POLL_MS = 100;

/** Watches a hall as an observer, and sends it to an attachment's group. */
export class OutboundBridge {
  readonly #out: Out;
  readonly #context: JobContext;
  readonly #group: OutGroup;
  readonly #client: HallClient;
  readonly #welcomed: Promise<void>;
  readonly #sections: OutSection[] = [];
  #outputMix: OutputMix | undefined;
  #sectionsPolledAt = 0;
  #timer: NodeJS.Timeout | undefined;
  /** What the announcement says, or soon will. */
  #planned = { title: '', sections: 0 };
  /** Changes to the group, one after another. */
  #changes: Promise<void> = Promise.resolve();
  /** Whether the hall has a break. */
  #paused = false;
  #stopped = false;

  constructor(settings: JobSettings['rtp'], out: Out, context: JobContext) {
    const { door, hall, attachment } = settings;
    this.#out = out;
    this.#context = context;
    this.#group = new OutGroup(settings, out);
    let settle: { resolve(): void; reject(error: Error): void };
    this.#welcomed = new Promise((resolve, reject) => {
      settle = { resolve, reject };
    });
    this.#client = new HallClient(
      { door, hall, attachment: attachment.id, as: 'observer', key: attachment.id, name: attachment.name },
      {
        message: (message) => {
          if (message.type === 'welcome') settle.resolve();
          this.#outputMix?.hear(message, clock());
          if (message.type === 'welcome' || (message.type === 'news' && message.program))
            this.#paused = message.program?.break !== undefined;
          if (this.#outputMix && ['welcome', 'roster', 'news'].includes(message.type)) this.#follow();
        },
        record: (record) => this.#take(record),
        closed: (refusal) => {
          if (this.#client.seat === undefined)
            settle.reject(new Error(refusal?.message ?? 'The hall cannot be reached.'));
          else context.ended(!refusal || IN_ORDER.includes(refusal.code) ? undefined : refusal.message);
        },
      },
    );
  }

  /** Call it at once, and `stop` even if it rejects. `leaveOut` gives the seats whose voices stay out of the mix. */
  async start(av: Av, leaveOut: () => readonly number[]): Promise<void> {
    await this.#welcomed;
    const voice = await this.#group.open(VOICE_STREAM, OPUS_FORMAT);
    const stage = await this.#group.open(STAGE_STREAM, STAGE_FORMAT, () => this.#outputMix?.requestKey());
    this.#planned = this.#plan();
    await this.#carryOut();
    this.#outputMix = new OutputMix(av, { client: this.#client, voice, stage, leaveOut }, clock());
    const { welcome } = this.#client;
    if (welcome) this.#outputMix.hear(welcome, clock());
    this.#follow();
    this.#watch();
    this.#poll(this.#outputMix);
  }

  sends(ssrc: number): boolean {
    return this.#group.sends(ssrc);
  }

  async stop(): Promise<void> {
    this.#stopped = true;
    this.#client.close();
    clearTimeout(this.#timer);
    this.#outputMix?.close();
    this.#outputMix = undefined;
    await this.#changes;
    await this.#group.close();
  }

  /** Sections are never taken off the list, since players read it only once. */
  #plan(): { title: string; sections: number } {
    const { hall, attendees } = this.#client;
    const needed = sectionsOut(this.#out, hall, attendees.keys());
    return { title: hall?.title ?? '', sections: Math.max(this.#planned.sections, needed) };
  }

  #follow(): void {
    const plan = this.#plan();
    if (plan.title === this.#planned.title && plan.sections === this.#planned.sections) return;
    this.#planned = plan;
    this.#changes = this.#changes
      .then(() => (this.#stopped ? undefined : this.#carryOut()))
      .then(
        () => this.#watch(),
        (error: Error) => this.#context.ended(error.message),
      );
  }

  async #carryOut(): Promise<void> {
    const { title, sections } = this.#planned;
    for (let number = this.#sections.length; number < sections; number++) {
      const stream = await this.#group.open(FIRST_SECTION_STREAM + number, SECTION_FORMAT, () =>
        this.#sections[number]?.requestKey(),
      );
      this.#sections.push(new OutSection((payloads, timestamp) => stream.send(payloads, timestamp, clock())));
    }
    await this.#group.announce(title, sections);
  }

  #watch(): void {
    this.#client.send({
      type: 'watch',
      sections: [...this.#sections.keys()],
      far: [],
      front: [],
      close: [],
      stage: true,
      smallStage: false,
    });
  }

  #take(record: IncomingRecord): void {
    if (record.kind === 'section') this.#sections[record.section]?.push(record, clock());
    else if (record.kind === 'slide') this.#outputMix?.hear(record, clock());
    else this.#outputMix?.push(record, clock());
  }

  #poll(outputMix: OutputMix): void {
    const dueAt = outputMix.poll(clock());
    this.#pollSections(clock());
    // A turn of the event loop first reads the voice that came while a picture was being made.
    const again = (): void => void setImmediate(() => this.#stopped || this.#poll(outputMix));
    this.#timer = setTimeout(again, Math.max(1, Math.ceil(dueAt - clock())));
  }

  #pollSections(now: WallTime): void {
    if (now - this.#sectionsPolledAt < SECTIONS_POLL_MS) return;
    this.#sectionsPolledAt = now;
    for (const [number, section] of this.#sections.entries()) section.poll(this.#visibleIn(number), now);
    const [first] = this.#sections.filter((section) => section.keyDueAt <= now).sort((a, b) => a.keyDueAt - b.keyDueAt);
    if (!first) return;
    first.keyAsked(now);
    this.#client.send({
      type: 'refresh',
      sections: [this.#sections.indexOf(first)],
      front: [],
      close: [],
      stage: false,
    });
  }

  /** Bit s: seat s of the section may be seen. */
  #visibleIn(section: number): number {
    let visible = 0;
    for (let seat = 0; seat < SEATS_PER_SECTION; seat++) {
      const attendee = this.#client.attendees.get(section * SEATS_PER_SECTION + seat);
      if (attendee && behindVeil(attendee).camera) visible |= 1 << seat;
    }
    return this.#client.hall?.audience === 'everyone' && !this.#paused ? visible : 0;
  }
}

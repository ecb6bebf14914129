import { TokenBucket } from '../base/token-bucket.ts';
import { ReadCoalescer } from '../io/read-coalescer.ts';
import { RtpLink } from '../io/rtp-link.ts';
import { clock, isLocalAddress, localAddressFor, type NetworkOptions } from '../io/udp.ts';
import type { Grid, GridFormat } from '../mixer/grid-tiler.ts';
import { Mixer } from '../mixer/mixer.ts';
import { type Endpoint, formatEndpoint, isMulticast, isSourceSpecific, isUnspecified } from '../net/endpoint.ts';
import { ntpTime } from '../net/rtp/rtcp.ts';
import type { HallDescription } from '../net/sdp/hall-sdp.ts';
import type { Look } from '../protocol/hall-info.ts';
import { nameAndAffiliation } from './attendee.ts';

/** Senders choose when they come, go and change their names, so what is said of them is limited. */
const LINES = { perSecond: 20, burst: 2048 };

export interface AgentOptions {
  readonly listen: Endpoint;
  readonly to: Endpoint;
  readonly format: GridFormat;
  readonly grid: Grid;
  readonly fps: number;
  readonly name: string;
  readonly stage: readonly string[];
  readonly look?: Look;
  readonly network: NetworkOptions;
  /** Whether an agent at that address may send its tiled streams here just now. */
  admits(address: string): boolean;
  /** A line for the operator. */
  say(line: string): void;
}

/** A mixer on its sockets, with its frame clock. */
export class Agent {
  readonly #hall: HallDescription;
  readonly #options: AgentOptions;
  readonly #cname: string;
  readonly #mixer: Mixer;
  readonly #reads = new ReadCoalescer();
  #input: RtpLink | undefined;
  #output: RtpLink | undefined;
  /** The latest change of output. Each waits for the one before. */
  #moving: Promise<unknown> = Promise.resolve();
  #moves = 0;
  #timer: NodeJS.Timeout | undefined;
  #closed = false;

  private constructor(options: AgentOptions, address: string) {
    const { listen, to, format, grid, fps, name, stage, look, network, admits } = options;
    const lines = new TokenBucket(LINES);
    const say = (line: string): void => {
      if (lines.take(1, clock())) options.say(line);
    };
    const agent = isUnspecified(listen.address) ? { address, port: listen.port } : listen;
    const { ntpSeconds } = ntpTime(clock());
    this.#options = options;
    this.#cname = `agent@${formatEndpoint({ address, port: listen.port })}`;
    this.#hall = {
      origin: { username: '-', sessionId: `${ntpSeconds}${listen.port}`, version: `${ntpSeconds}`, address },
      name,
      to,
      ttl: network.ttl,
      source: isSourceSpecific(to.address) ? address : undefined,
      format: format.output(grid),
      grid,
      fps,
      stage,
      look,
      needsMerge: true,
      agent,
    };
    this.#mixer = new Mixer({
      format,
      grid,
      fps,
      stage,
      admits,
      onSeat: (seat, sender) =>
        say(sender ? `Seat ${seat + 1}: ${nameAndAffiliation(sender)}` : `Seat ${seat + 1} is empty.`),
      onRefusal: ({ description, address: from }, reason) => {
        const who = description.cname ? `${nameAndAffiliation(description)} at ${from}` : from;
        say(`Refused ${who}: ${reason.replace(/\.?$/, '.')}`);
      },
      onRate: (rate) =>
        say(`Sending at ${Number(rate.toFixed(2))} of ${this.#mixer.fps} fps, as receivers' losses allow.`),
      onDrop: (reason) => network.drops.count(reason),
    });
  }

  static async start(options: AgentOptions): Promise<Agent> {
    const { listen, to, network } = options;
    checkAddresses(listen, to);
    const agent = new Agent(options, await localAddressFor(to, network.interfaceName));
    try {
      const description = { cname: agent.#cname };
      await agent.#sendTo(to);
      agent.#input = await RtpLink.open({
        listen,
        network,
        description,
        listener: agent.#mixer.inputListener,
        onDatagram: () => agent.#reads.note(),
      });
    } catch (error) {
      await agent.close();
      throw error;
    }
    agent.#mixer.input = agent.#input.session;
    agent.#tick();
    return agent;
  }

  get hall(): HallDescription {
    return { ...this.#hall, reportPort: this.#output?.reportPort };
  }

  /** The address of each sender that has a seat here without a lower agent. */
  get senders(): string[] {
    return this.#mixer.senders;
  }

  /** Streams to a higher agent from now on, or with undefined to the hall again. The old path is silent at once. */
  redirect(parent: Endpoint | undefined): void {
    const { to, say } = this.#options;
    const move = ++this.#moves;
    this.#mixer.output = undefined;
    this.#moving = this.#moving
      .then(() => (move === this.#moves && !this.#closed ? this.#sendTo(parent ?? to, move) : undefined))
      .catch((error: Error) => say(error.message));
  }

  /** From the next frame on. Congestion lowers it further. */
  setFps(fps: number): void {
    this.#mixer.fps = fps;
  }

  /** Says BYE to senders and receivers. Closing twice is harmless. */
  async close(): Promise<void> {
    this.#closed = true;
    clearTimeout(this.#timer);
    await this.#moving;
    await Promise.all([this.#input?.close(), this.#output?.close()]);
  }

  async #sendTo(to: Endpoint, move = 0): Promise<void> {
    const { network } = this.#options;
    const description = { cname: this.#cname, tool: 'amphitheater agent' };
    await this.#output?.close();
    this.#output = await RtpLink.open({ to, network, description, listener: this.#mixer.outputListener });
    if (move === this.#moves) this.#mixer.output = this.#output.session;
  }

  #tick(): void {
    const dueAt = this.#mixer.tick(clock());
    this.#reads.ticked(dueAt - clock());
    this.#timer = setTimeout(() => this.#tick(), dueAt - clock());
  }
}

function checkAddresses(listen: Endpoint, to: Endpoint): void {
  if (isUnspecified(to.address)) throw new Error('--to needs the address of a group or of a receiver.');
  if (isSourceSpecific(listen.address))
    throw new Error('--listen cannot be a source-specific group: it has one sender.');
  const sameHost = isUnspecified(listen.address) && (isMulticast(to.address) || isLocalAddress(to.address));
  if ((listen.address === to.address || sameHost) && Math.abs(listen.port - to.port) < 2) {
    throw new Error('--listen and --to overlap. Each takes its port and the one above, so set them two or more apart.');
  }
}

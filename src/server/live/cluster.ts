/** Which jobs this node runs, by attachment. */
export interface JobOwnership {
  holds(id: string): boolean;
  /** Resolves with whether it is this node's now. */
  take(id: string): Promise<boolean>;
  release(id: string): Promise<void>;
  close(): Promise<void>;
}

/** The other nodes, as the rest of a node sees them. One that stands alone has none, and nothing needs to ask which. */
export interface Cluster {
  /** How many are alive. */
  readonly size: number;
  /** What this node says when it is asked. To return undefined, or to throw, is to have nothing to say. */
  answer<About>(topic: string, answerer: (about: About) => unknown): void;
  /** Asks them all, or one. Resolves with what they have to say, by node, and never rejects. */
  ask<Answer>(topic: string, about: unknown, only?: string): Promise<Map<string, Answer>>;
  /** Offers them a setting, and resolves with the first value that any node has offered. */
  agree(name: string, value: string): Promise<string>;
  /** Does work that only follows up on what they have changed. */
  reconcile(work: () => Promise<void>): Promise<void>;
  /** `lost` is called with a job that another has taken. */
  shareJobs(lost: (id: string) => void): JobOwnership;
}

const nothing = async (): Promise<void> => {};

export const ALONE: Cluster = {
  size: 0,
  answer: () => {},
  ask: async () => new Map(),
  agree: async (_, value) => value,
  reconcile: nothing,
  shareJobs: () => ({ holds: () => true, take: async () => true, release: nothing, close: nothing }),
};

/** What hosts attach to a hall: those who come through an attachment, and the observers that it sends. */
import type { Attachment, Observer } from '../protocol/attachments.ts';
import { PeerError } from '../protocol/errors.ts';
import { MAX_SEATS } from '../protocol/limits.ts';
import { observesAudience } from '../protocol/rights.ts';
import { type Decision, forbid } from './decision.ts';
import type { HallState } from './state.ts';

export const DETACHED = 'A host has disconnected this from the hall.';
const PAUSED = 'A host has paused the recording.';
/** A hall has one at most of each of these. */
const SINGLE: Partial<Record<Attachment['kind'], string>> = {
  recording: 'The hall is being recorded already.',
  captions: 'The hall is being captioned already.',
  dialIn: 'The hall has a PIN already.',
};

export function attachmentOf({ rows }: HallState, id: string): Attachment {
  const attachment = rows.attachments.get(id);
  if (!attachment) throw new PeerError('removed', DETACHED);
  return attachment;
}

export function objectionToRecording({ meeting }: HallState): string | undefined {
  if (meeting?.booking?.record === 'never') return 'The course platform has turned recording off for this meeting.';
}

/** The recorder is put out at once, so that nothing after the press reaches it. It comes back for a new piece. */
export function pauseRecording(decision: Decision, id: string, paused: boolean): void {
  const { state } = decision;
  if (decision.find('attachments', id, 'attachment').kind !== 'recording') forbid('Only a recording can be paused.');
  if (!state.meeting) throw new PeerError('limit', 'No meeting is going on.');
  decision.put('program', { ...state.program, recordingPaused: paused || undefined });
  for (const { connection, attachment } of paused ? state.observers.values() : []) {
    if (attachment !== id) continue;
    decision.events.push({ type: 'left', connection });
    decision.dismiss(connection, 'removed', PAUSED);
  }
}

export function attach(decision: Decision, attachment: Attachment): void {
  const objection = SINGLE[attachment.kind];
  if (objection && [...decision.state.rows.attachments.values()].some(({ kind }) => kind === attachment.kind))
    throw new PeerError('limit', objection);
  const refusal = attachment.kind === 'recording' && objectionToRecording(decision.state);
  if (refusal) forbid(refusal);
  decision.checkRoom('attachments', 'A hall', 'attachments');
  decision.put('attachments', attachment);
}

function observerOf(attachment: Attachment): Observer | undefined {
  if (attachment.kind === 'recording') return { kind: 'recording', name: '', audience: attachment.audience };
  if (attachment.kind === 'captions') return { kind: 'captions', name: '', audience: false };
  if (attachment.kind === 'rtp' && attachment.out)
    return { kind: 'rtp', name: attachment.name, audience: attachment.out.audience };
  return undefined;
}

/** Those that the hall's attachments send, whether or not they are in it at this moment. */
export function observersDue({ rows, hall, program }: HallState): Observer[] {
  return [...rows.attachments.values()].flatMap((attachment) => {
    const observer = observerOf(attachment);
    if (observer?.kind === 'recording' && program.recordingPaused) return [];
    return observer ? { ...observer, audience: observesAudience(observer, hall) } : [];
  });
}

/** An observer has a number beyond the last seat, by which the node plans what it is sent. */
export function observe(decision: Decision, connection: string, id: string, node: string | undefined): void {
  const { state } = decision;
  const observer = observerOf(attachmentOf(state, id));
  if (!observer) throw new PeerError('bad-link', 'This attachment takes nothing out of the hall.');
  if (state.hall.ended) throw new PeerError('ended', 'This meeting has ended.');
  if (observer.kind === 'recording' && state.program.recordingPaused) throw new PeerError('removed', PAUSED);
  const taken = new Set(Array.from(state.observers.values(), ({ attendee }) => attendee.seat));
  let seat = MAX_SEATS;
  while (taken.has(seat)) seat++;
  const presence = { camera: false, microphone: false, hand: false, screen: false, stage: null };
  const attendee = { seat, name: observer.name, affiliation: '', ...presence, observer };
  decision.events.push({ type: 'observing', member: { connection, person: id, attachment: id, node, attendee } });
}

/** What only a node asks of a hall, for a caller of its API or for itself. */
import { runsHall } from '../protocol/rights.ts';
import { attach, pauseRecording } from './attachments.ts';
import { amendBooking, callBack } from './booking.ts';
import type { Decision } from './decision.ts';
import { addDeck, deleteDeck, offerDeck } from './decks.ts';
import type { Door } from './door.ts';
import { forgetPerson, replaceRecord } from './erasure.ts';
import type { SetupRequest } from './events.ts';
import { addOwner, putLinks, revokeLink, shutOut, vouch } from './links.ts';
import { deleteMeeting, expire, setPlayback } from './meeting.ts';
import { tellHosts } from './notes.ts';
import { match } from './register.ts';
import { addTranscribed, editPoll } from './talk.ts';

/** Returns false for any other request. */
export function setUp(decision: Decision, door: Door, request: SetupRequest): boolean {
  const { state } = decision;
  switch (request.type) {
    case 'lapse':
      break;
    case 'deleteMeeting':
      deleteMeeting(decision, request.id);
      break;
    case 'forgetMeeting':
      if (state.rows.meetings.get(request.id)?.deleted) decision.drop('meetings', request.id);
      break;
    case 'match':
      match(decision, request.id, request.to);
      break;
    case 'addLinks':
      putLinks(decision, door, request.links);
      break;
    case 'revokeLink':
      revokeLink(decision, door, request.id);
      break;
    case 'transcribed':
      addTranscribed(decision, request);
      break;
    case 'attach':
      attach(decision, request.attachment);
      break;
    case 'detach':
      door.detach(decision, request.id);
      break;
    case 'trouble':
      for (const { connection, attendee } of state.members.values())
        if (runsHall(attendee)) decision.tell(connection, { type: 'trouble', message: request.message });
      break;
    case 'setArt':
      decision.events.push({ type: 'hall', hall: { ...state.hall, [request.kind]: request.name } });
      break;
    case 'addDeck':
      addDeck(decision, request.deck);
      break;
    case 'offerDeck':
      offerDeck(decision, request.id, request.offered);
      break;
    case 'deleteDeck':
      deleteDeck(decision, request.id);
      break;
    case 'editPoll':
      editPoll(decision, request.id, request);
      break;
    case 'vouch':
      vouch(decision, request.link);
      break;
    case 'addOwner':
      addOwner(decision, request.owner);
      break;
    case 'shutOut':
      shutOut(decision, door, request.owner, request.hostLink, request.stays);
      break;
    case 'amendBooking':
      amendBooking(decision, request.id, request.meta);
      break;
    case 'callBack':
      callBack(decision, request.id, request.done);
      break;
    case 'tellHosts':
      tellHosts(decision, request.name, request.text);
      break;
    case 'setPlayback':
      setPlayback(decision, request.id, request.change);
      break;
    case 'pauseRecording':
      pauseRecording(decision, request.id, request.paused);
      break;
    case 'expire':
      expire(decision, request.before);
      break;
    case 'replaceRecord':
      replaceRecord(decision, request.id, request.was, request.next);
      break;
    case 'forgetPerson':
      forgetPerson(decision, request.ids);
      break;
    default:
      return false;
  }
  return true;
}

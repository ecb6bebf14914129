import type { Downlink } from '../../bandwidth/downlink/downlink.ts';
import type { Uplink } from '../../bandwidth/uplink/uplink.ts';
import type { PeerError } from '../../protocol/errors.ts';
import type { NodeMessage } from '../../protocol/messages.ts';
import type { Place } from '../../protocol/parcels.ts';
import type { MediaRecord } from '../../protocol/records.ts';
import type { Claim } from './admission.ts';

/** What a WebRTC session needs of the seated client whose second path it is. */
export interface RtcClient {
  /** Its WebSocket, whose rules and rates hold on this path too. */
  readonly peer: {
    spend(what: 'WebRTC offers', amount: number): void;
    deliver(record: MediaRecord, place?: Place): void;
    refuse(error: PeerError): void;
  };
  readonly uplink: Uplink;
  readonly downlink: Downlink;
  readonly claim: Claim;
  tell(message: NodeMessage): void;
  /** Voice records for this client alone, by the WebSocket. */
  sendVoice(voice: readonly Uint8Array[]): void;
  /** Its stage changes its way, which it can only at key frames. */
  wantStageKeys(): void;
}

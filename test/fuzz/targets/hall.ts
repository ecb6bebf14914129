/** What a node takes from a browser. */
import assert from 'node:assert';
import { SliceChecker } from '../../../src/codec/h264/slice-checker.ts';
import { SliceError } from '../../../src/codec/h264/slice-error.ts';
import { SoloStream } from '../../../src/codec/h264/solo-stream.ts';
import { StreamReader } from '../../../src/codec/h264/stream-reader.ts';
import { RtpError } from '../../../src/net/rtp/packet.ts';
import { splitAnnexB } from '../../../src/net/rtp/payloads/h264.ts';
import { readNoted, writeNoted } from '../../../src/net/rtp/payloads/opus-note.ts';
import { PeerError } from '../../../src/protocol/errors.ts';
import { readParcel, writeParcel } from '../../../src/protocol/parcels.ts';
import { RecordReader, writeRecord } from '../../../src/protocol/records.ts';
import { parseRequest, REQUEST_TYPES } from '../../../src/protocol/requests.ts';
import { checkStageFrame } from '../../../src/protocol/stage-check.ts';
import { Section } from '../../../src/splice/section.ts';
import { encodeSeat, stageRecord, voiceRecord } from '../../support/seats.ts';
import { alone, asBuffer, despite, each, type Target } from '../target.ts';

const SIZE = { width: 48, height: 32 };
const framesAt = (qp: number) => encodeSeat(qp, 3, SIZE, { qp }).map(({ frame }) => frame);

/** A part is a key flag, a QP and a slice. What is accepted must splice into pictures that read back. */
export const slice: Target = {
  seeds: () => [20, 32, 44].map((at) => framesAt(at).map(({ key, qp, data }) => Uint8Array.of(+key, qp, ...data))),
  errors: [SliceError],
  maxBytes: 8192,
  run(input) {
    const [section, reader] = [new Section({ ...SIZE, seats: 3 }), new StreamReader()];
    const readBack = (pictures) => {
      try {
        for (const { data } of pictures) assert(reader.read(splitAnnexB(data)));
      } catch (cause) {
        assert.fail(`a spliced picture is refused: ${cause.message}`);
      }
    };
    readBack(section.catchUp().slice(0, 1));
    despite([SliceError], input, (part) => {
      const frame = { key: part[0] % 2 === 1, qp: part[1] ?? 0, data: part.subarray(2) };
      section.accept(1, frame);
      const pictures = section.tick();
      if (pictures.length > 0) assert.doesNotThrow(() => new SliceChecker(SIZE).check(frame));
      for (const { data } of pictures) assert(splitAnnexB(data).every((unit) => (unit[0] & 31) === 1));
      readBack(pictures);
    });
    readBack(section.catchUp());
  },
};

export const records: Target = {
  seeds() {
    const [frame] = framesAt(44);
    const section = { key: true, replay: false, ended: false, shown: 1, updated: 1, data: frame.data };
    const all = [
      { kind: 'seat', rung: 1, frame },
      { kind: 'section', section: 1, rung: 0, frame: section },
      { kind: 'mark' },
      { kind: 'slide', deck: 'board', page: 1, part: 'strokes', data: Uint8Array.of(0x5b, 0x5d) },
      voiceRecord(30),
      stageRecord(true),
    ].map(writeRecord);
    const parts = [all[0].subarray(0, 5), all[0].subarray(5)];
    return [
      ...alone([...all, Buffer.concat(all)]),
      parts.map((data, i) => writeRecord({ kind: 'part', last: i === 1, data })),
    ];
  },
  errors: [PeerError],
  maxBytes: 65_536,
  run(input) {
    const reader = new RecordReader(() => {});
    for (const bytes of input) reader.read(bytes);
  },
};

/** For any request. Each takes the fields that it knows. */
const FIELDS = {
  ...{ version: 1, key: 'k'.repeat(16), name: 'Ada', affiliation: 'Zürich', sections: [0, 1], front: [2], seat: 3 },
  ...{ stage: true, seats: [1], sentAt: 5, id: 'a', sdp: 'v=0', path: 'up', place: 'speaker', text: 'Hello', on: true },
  ...{ option: 1, action: 'mute', state: 'open', question: 'Why?', options: ['a', 'b'], settings: { title: 'Optics' } },
  ...{ willing: true, able: true, answered: true, ref: 1, group: 'g', signal: 'lost', reaction: 'love', seconds: 60 },
  ...{ deck: 'board', page: 1, pen: 'red', from: 0, points: [1, 2], before: 'a' },
  wanted: [{ deck: 'board', page: 1, part: 'strokes' }],
};

/** For those that give a field another meaning. */
const OTHERWISE = [{}, { id: 1 }, { action: 'remove' }, { seats: [[1]] }];

function requestOf(type: string): string {
  const good = OTHERWISE.flatMap((fields) => {
    try {
      return JSON.stringify(parseRequest(JSON.stringify({ ...FIELDS, ...fields, type })));
    } catch {
      return [];
    }
  });
  return good[0] ?? assert.fail(`FIELDS lacks something that ${type} needs`);
}

export const requests: Target = {
  seeds: () => alone(REQUEST_TYPES.map(requestOf)),
  errors: [PeerError],
  maxBytes: 65_536,
  run: each((bytes) => parseRequest(asBuffer(bytes).toString())),
};

/** The first byte has the codec and the key flag. */
export const stage: Target = {
  seeds() {
    const stream = new SoloStream(SIZE);
    return alone([
      Uint8Array.of(1, ...stageRecord(true).frame.data),
      ...framesAt(44).map((frame) => Uint8Array.of(2 + +frame.key, ...stream.wrap(frame))),
    ]);
  },
  errors: [PeerError],
  maxBytes: 65_536,
  run: each((bytes) =>
    checkStageFrame({ codec: bytes[0] & 2 ? 'avc1.42e01f' : 'vp8', key: bytes[0] % 2 === 1, data: bytes.subarray(1) }),
  ),
};

export const parcel: Target = {
  seeds() {
    const item = (key: boolean) => ({ place: { number: 2, previous: 1 }, bytes: writeRecord(stageRecord(key)) });
    return alone([writeParcel(true, [item(true), item(false)]), writeParcel(false, [item(false)])]);
  },
  errors: [PeerError],
  maxBytes: 65_536,
  run: each(readParcel),
};

export const note: Target = {
  seeds: () =>
    alone(
      [Uint8Array.of(0x78, 1, 2, 3), Uint8Array.of(0x7b, 0xc3, 1, 1, 1, 5, 6, 7, 0)].map((data) =>
        writeNoted({ seat: 3, frame: { ...voiceRecord(30).frame, data } }),
      ),
    ),
  errors: [RtpError],
  maxBytes: 1500,
  run: each((data) => {
    writeNoted({ seat: 3, frame: { ...voiceRecord(30).frame, data } });
    readNoted(data);
  }),
};

import { computed, effect, signal } from '@preact/signals';
import type { LinkStats } from '../../client/link-meter.ts';
import { Hold } from '../audio/hold.ts';
import { wireMicrophone } from '../audio/microphone.ts';
import { Sound } from '../audio/sound.ts';
import { Camera } from '../camera/camera.ts';
import { cameraFormat, Device } from '../devices/device.ts';
import { watchPlugs } from '../devices/plug-watch.ts';
import { unmuteInGroupWhile, unmuteWhile } from '../devices/switch-on.ts';
import { type Entrance, HALL_PATH } from '../door/entrance.ts';
import type { TabSession } from '../door/tab-session.ts';
import { Visit } from '../link/visit.ts';
import { remembered } from '../platform/remembered.ts';
import { decor, followLook } from '../room/decor.ts';
import type { RoomStats } from '../room/ports.ts';
import { RoomPictures } from '../room/room-pictures.ts';
import { WatchReporter } from '../room/watch-reporter.ts';
import { ScreenShare } from '../screen/screen-share.ts';
import { Slides } from '../slides/slides.ts';
import type { StageStats } from '../stage/ports.ts';
import { StagePictures } from '../stage/stage-pictures.ts';
import { wireRtcStage, wireRtcVoice } from '../webrtc/wiring.ts';
import type { PanelName } from '../widgets/side-panel.tsx';
import { Arrangement } from './arrangement.ts';

/** `companion` is the audience in a small window, with what a presenter needs beside it. */
export type Part = 'stage' | 'audience' | 'companion';

export interface Stats extends RoomStats, StageStats, LinkStats {
  readonly attendees: number;
  readonly path: 'WebRTC' | 'WebSocket';
}

const LATENCY_CHECK_MS = 2000;

/** Everything behind the page's components: the devices, the threads, and the wires between them. */
export class App {
  readonly cameraDevice = new Device('camera');
  readonly microphoneDevice = new Device('microphone');
  /** Whether this attendee has the presenter's view. In a handful's call, only slides or a screen bring it. */
  readonly presenting = computed((): boolean => {
    const me = this.visit.me.value;
    return !!me?.screen || this.slides.driving.value || (me?.stage === 0 && !this.watchReporter.tiled.value);
  });
  readonly arrangement = new Arrangement(this.presenting);
  /** Whether the slide or the screen has all of its window. */
  readonly fullScreen = signal(false);
  /** The part of the hall that is in a window of its own. */
  readonly poppedOut = signal<{ part: Part; window: Window } | undefined>(undefined);
  readonly pushToTalk = remembered<boolean>('localStorage', 'pushToTalk', false);
  readonly panel = signal<PanelName | undefined>(undefined);
  readonly showsStatistics = signal(false);
  readonly visit: Visit;
  /** Whether the page went straight back into the hall, as after a reload. */
  readonly skippedDoor: boolean;
  /** For push to talk: one for each of those whom the microphone can reach. */
  readonly holds: Readonly<Record<'hall' | 'group', Hold>>;
  readonly watchReporter: WatchReporter;
  readonly camera: Camera;
  readonly sound: Sound;
  readonly screen: ScreenShare;
  readonly room: RoomPictures;
  readonly stage: StagePictures;
  readonly slides: Slides;

  constructor(entrance: Entrance, tabSession: TabSession) {
    const [camera, room, stage, capture, playback, screen, screenSound] = Array.from(
      { length: 7 },
      () => new MessageChannel(),
    );
    const ports = {
      camera: camera.port1,
      room: room.port1,
      stage: stage.port1,
      capture: capture.port1,
      playback: playback.port1,
      screen: screen.port1,
      screenSound: screenSound.port1,
    };
    this.visit = new Visit(entrance, tabSession, ports);
    this.skippedDoor = this.visit.phase.value !== 'door';
    this.holds = {
      hall: new Hold(this.visit.microphone, (held) => unmuteWhile(this, held)),
      group: new Hold(this.visit.groupMicrophone, (held) => unmuteInGroupWhile(this, held)),
    };
    this.pushToTalk.subscribe((held) => (this.visit.groups.carriesOver = !held));
    this.slides = new Slides(this.visit);
    this.watchReporter = new WatchReporter(this.visit);
    this.camera = new Camera(camera.port2, HALL_PATH);
    this.room = new RoomPictures(room.port2, this.visit, this.watchReporter);
    this.stage = new StagePictures(stage.port2);
    this.sound = new Sound(capture.port2, playback.port2, screenSound.port2);
    this.screen = new ScreenShare(screen.port2, this.visit, this.sound);

    this.stage.wantsVideo.subscribe((wants) => (this.watchReporter.stageVideo.value = wants));
    followLook(this.visit.hall);
    decor.subscribe((now) => {
      this.room.setDecor(now);
      this.camera.setDecor(now);
    });

    this.camera.onHandRaised = () => {
      if (this.visit.phase.value === 'seated') this.visit.hand.value = true;
    };
    // A blanked camera is closed, so that it is its owner who starts it again and not the host who allows it.
    // The roster tells of it a tick after the message, and alone to someone who comes back.
    effect(() => {
      if (this.visit.me.value?.blanked && this.cameraDevice.wanted.value) this.cameraDevice.close();
    });
    this.visit.listen((message) => {
      if (message.type === 'off' && message.what.includes('camera')) this.cameraDevice.close();
    });
    // A camera that is off in the tab with the seat starts off in this one.
    if (tabSession.other?.camera === false) this.cameraDevice.close();
    effect(() => {
      if (this.visit.phase.value !== 'door') tabSession.amend({ camera: this.cameraDevice.wanted.value });
    });
    const comparesRoom = computed(() => this.camera.state.value.mode === 'emptyRoom');
    effect(() => this.cameraDevice.setFormat(cameraFormat(this.visit.pictured.value || 'seat', comparesRoom.value)));
    this.cameraDevice.track.subscribe((track) => this.camera.setTrack(track));
    wireMicrophone(this.visit, this.microphoneDevice, this.sound);
    watchPlugs([this.microphoneDevice.chosenId, this.sound.speaker.chosenId]);
    wireRtcStage(this.visit, this.camera, this.stage);
    wireRtcVoice(this.visit, this.microphoneDevice.track);
    setInterval(() => this.visit.setOutputLatency(this.sound.outputLatencyMs), LATENCY_CHECK_MS);
    void Device.openTogether([this.cameraDevice, this.microphoneDevice], this.skippedDoor);
  }

  stats(): Stats {
    return {
      attendees: this.visit.roster.size.value,
      path: this.visit.call.carries.value ? 'WebRTC' : 'WebSocket',
      ...this.room.stats.value,
      ...this.stage.stats.value,
      ...this.visit.stats.value,
    };
  }

  /** Shows a seat, in whatever arrangement it takes. */
  findSeat(seat: number): void {
    const { chosen } = this.arrangement;
    if (chosen.value === 'stage' && !this.poppedOut.value) chosen.value = 'above';
    this.room.flyTo(seat);
  }
}

import { computed, signal } from '@preact/signals';
import { remembered } from '../platform/remembered.ts';

/** Which output device plays the hall. */
export class OutputDevice {
  /** Empty where the browser offers no choice, or has not been allowed a microphone. */
  readonly choices = signal<MediaDeviceInfo[]>([]);
  readonly chosenId = remembered<string>('localStorage', 'speakerId', '');
  /** Empty for the system's own, which also plays while the chosen one is unplugged. */
  readonly activeId = computed(
    () => this.choices.value.find(({ deviceId }) => deviceId === this.chosenId.value)?.deviceId ?? '',
  );
  readonly failed = signal(false);

  constructor() {
    navigator.mediaDevices.addEventListener('devicechange', () => void this.list());
  }

  async list(): Promise<void> {
    if (!('setSinkId' in HTMLMediaElement.prototype)) return;
    const all = await navigator.mediaDevices.enumerateDevices().catch(() => []);
    this.choices.value = all.filter(
      ({ kind, deviceId }) => kind === 'audiooutput' && !['', 'default'].includes(deviceId),
    );
  }

  /** Keeps a player on the active device. Returns how to stop. */
  direct(player: { setSinkId?(id: string): Promise<void> }): () => void {
    return this.activeId.subscribe((id) => {
      player.setSinkId?.(id).then(
        () => (this.failed.value = false),
        () => (this.failed.value = id !== '' && id === this.activeId.peek()),
      );
    });
  }
}

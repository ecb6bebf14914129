/** In b/s. Music is also a shared screen's sound. */
export const OPUS_BITRATE = { speech: 32_000, music: 96_000 } as const;

export type SoundKind = keyof typeof OPUS_BITRATE;

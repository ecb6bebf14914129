export const TEXT = {
  moderatedHint: 'A host invites people up.',
} as const;

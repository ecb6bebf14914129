import type { Reaction } from '../../protocol/talk.ts';

export const REACTION_EMOJI: Record<Reaction, string> = {
  applause: '👏',
  agree: '👍',
  love: '❤️',
  laugh: '😂',
  surprise: '😮',
  celebrate: '🎉',
};

export const TEXT = {
  keys: 'N and P go to the next and the previous person, and Enter shows them large.',
  stills: 'Far rows are stills. Zoom in to see them live.',
  focus: {
    title: 'Focus',
    close: 'Close the focus',
    picture: (name: string) => `A large picture of ${name}`,
    staysSmall: 'Prefers not to be shown large, so the picture stays soft.',
    youStaySmall: 'You have chosen not to be shown large, so the picture stays soft.',
    noCamera: 'The camera is off.',
    hostActions: 'Host actions',
  },
  frontRow: {
    pick: 'Bring to front row',
    drop: 'Back to their seat',
    hint: 'Only in your view. Nobody is told who picked them.',
    full: 'Your front row is full.',
  },
} as const;

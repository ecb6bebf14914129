export interface Finding {
  /** A fault keeps the node from starting, or people from using it safely. */
  readonly verdict: 'ok' | 'warning' | 'fault';
  readonly subject: string;
  /** Unless all is well, it ends with what to do. */
  readonly text: string;
}

/** Makes findings about one subject. */
export function about(subject: string): Record<Finding['verdict'], (text: string) => Finding> {
  return {
    ok: (text) => ({ verdict: 'ok', subject, text }),
    warning: (text) => ({ verdict: 'warning', subject, text }),
    fault: (text) => ({ verdict: 'fault', subject, text }),
  };
}

import type { ComponentChildren, JSX } from 'preact';
import { isComposing } from './composing.ts';
import { PanelHead } from './panel-head.tsx';

export type PanelName = 'people' | 'talk' | 'rules' | 'private' | 'group' | 'groups';

interface SidePanelProps {
  readonly label: string;
  readonly head: ComponentChildren;
  readonly children: ComponentChildren;
  readonly onClose: () => void;
}

export function SidePanel({ label, head, children, onClose }: SidePanelProps): JSX.Element {
  const onKeyDown = (event: KeyboardEvent): void => {
    if (event.key === 'Escape' && !isComposing(event) && !(event.target as Element).closest('dialog')) onClose();
  };
  return (
    <aside class="side-panel" aria-label={label} onKeyDown={onKeyDown}>
      <PanelHead onClose={onClose}>{head}</PanelHead>
      {children}
    </aside>
  );
}

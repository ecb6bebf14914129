import { X } from 'lucide-preact';
import type { ComponentChildren, JSX } from 'preact';
import { text } from '../text/index.ts';
import { isComposing } from './composing.ts';

export type PanelName = 'people' | 'talk' | 'rules' | 'private';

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
      <div class="panel-head">
        {head}
        <button type="button" class="icon-button" aria-label={text.close} onClick={onClose}>
          <X />
        </button>
      </div>
      {children}
    </aside>
  );
}

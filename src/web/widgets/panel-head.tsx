import { X } from 'lucide-preact';
import type { ComponentChildren, JSX } from 'preact';
import { text } from '../text/index.ts';

interface PanelHeadProps {
  readonly children: ComponentChildren;
  readonly disabled?: boolean;
  /** By default, the dialog around it closes. */
  readonly onClose?: () => void;
}

/** The top of a panel or a dialog, with the button that closes it. */
export function PanelHead({ children, disabled, onClose }: PanelHeadProps): JSX.Element {
  return (
    <div class="panel-head">
      {children}
      <button
        type="button"
        class="icon-button"
        aria-label={text.close}
        disabled={disabled}
        onClick={onClose ?? (({ currentTarget }) => currentTarget.closest('dialog')?.close())}
      >
        <X />
      </button>
    </div>
  );
}

import { Upload } from 'lucide-preact';
import type { JSX } from 'preact';
import { useRef } from 'preact/hooks';

interface FileButtonProps {
  readonly label: string;
  readonly accept: string;
  readonly busy: boolean;
  readonly multiple?: boolean;
  readonly onFile: (...files: File[]) => void;
}

export function FileButton({ label, accept, busy, multiple, onFile }: FileButtonProps): JSX.Element {
  const input = useRef<HTMLInputElement>(null);
  return (
    <>
      <button type="button" class="button" aria-disabled={busy} onClick={() => busy || input.current?.click()}>
        <Upload />
        {label}
      </button>
      <input
        ref={input}
        type="file"
        hidden
        accept={accept}
        multiple={multiple}
        onChange={({ currentTarget }) => {
          const files = [...(currentTarget.files ?? [])];
          // Otherwise choosing the same file again, once it is mended, would do nothing.
          currentTarget.value = '';
          if (files.length > 0) onFile(...files);
        }}
      />
    </>
  );
}

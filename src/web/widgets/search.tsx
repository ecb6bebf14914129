import { Search } from 'lucide-preact';
import type { JSX } from 'preact';
import { MAX_TITLE_LENGTH } from '../../protocol/limits.ts';

interface SearchBoxProps {
  readonly label: string;
  readonly value: string;
  readonly onSearch: (typed: string) => void;
}

export function SearchBox({ label, value, onSearch }: SearchBoxProps): JSX.Element {
  return (
    <div class="search-box">
      <Search />
      <input
        type="text"
        dir="auto"
        autocomplete="off"
        spellcheck={false}
        enterkeyhint="search"
        maxLength={MAX_TITLE_LENGTH}
        aria-label={label}
        placeholder={label}
        value={value}
        onInput={({ currentTarget }) => onSearch(currentTarget.value)}
        // Within a question, Enter would agree to it.
        onKeyDown={(event) => event.key === 'Enter' && event.preventDefault()}
      />
    </div>
  );
}

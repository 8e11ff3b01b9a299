import { useWholeList, type List } from '../api/hooks.js';
import { VersionNotesDocument } from '../generated/graphql.js';
import type { Choices } from '../ui/fields.js';

export function useVersionChoices(policySet: string): Omit<List<unknown>, 'data'> & { data: Choices | undefined } {
  const versions = useWholeList(VersionNotesDocument, { policySet }, { enabled: policySet !== '' });
  return {
    ...versions,
    data: versions.data?.map(({ number, note }) => [number, note ? `v${number} · ${note}` : `v${number}`] as const),
  };
}

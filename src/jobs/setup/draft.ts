/** Writes a first session file, from what each protocol finds plugged in. */
import { tomlText } from '../../devices/input/fields.js';
import type { Draft, Protocol } from '../../devices/input/protocol.js';
import { PROTOCOLS } from '../../devices/protocols.js';
import { nameFault } from '../../support/file-name.js';

/** `asked` gives the value of a search's flag, where that was given. */
export async function draftInputs(
  asked: (flag: string) => string | true | undefined = () => undefined,
): Promise<Draft[]> {
  const drafts = await Promise.all(
    PROTOCOLS.map(async (protocol: Protocol) => {
      const { search } = protocol;
      const value = search?.draft && asked(search.flag);
      return value === undefined ? protocol.draft?.() : search?.draft?.(value);
    }),
  );
  return drafts.filter((draft) => draft !== undefined);
}

export function draftSession(name: string, inputs: readonly Draft[]): string {
  return `# A session for siempre. Paths are relative to this file. Check it with "siempre doctor".
name = ${tomlText(nameFault(name) ? 'siempre' : name)}  # takes are called NAME-001, NAME-002, …
takes = "takes"
preroll = 2  # seconds kept from before the key press
# mirror = "/mnt/second-disk/takes"  # a second copy, written at the same time

${inputs.map(({ toml }) => toml.trim()).join('\n\n')}

# To start and stop with other PCs; "siempre init --rig" sets that up:
# [rig]
# url = "nats://lab-server:4222"
`;
}

/** This is what the operator is told about a QTM that gives trouble. */
import { OSC_PORT_ABOVE, QTM_PORT } from '../../formats/qtm/protocol.js';
import { messageOf, SiempreError } from '../../support/errors.js';
import type { Caution } from '../input/device.js';
import { endpointText } from '../network/endpoint.js';
import { cadenceText, type RowMaker } from './row-maker.js';
import type { QtmAddress } from './url.js';

/** `complaint` is a sentence with QTM's last error, or empty. */
export function remediesWith(complaint: string): Record<string, string> {
  return {
    silent: `Start a preview, a capture or real-time playback in QTM.${complaint}`,
    skipped: "Lighten QTM's real-time processing, or give it a reduced real time frequency.",
    rate: "Play at normal speed in QTM, and check its real time frequency and its cameras' external timebase.",
    'smpte-off': 'Turn on SMPTE timestamps in QTM.',
    smpte: "Check the LTC cable to QTM's sync unit.",
  };
}

export function rateCautions(found: RowMaker['found']): Caution[] {
  if (!found || found.rate === found.stated) return [];
  const remedy = 'For every frame, set the real time frequency in QTM to the marker capture frequency.';
  return [{ detail: cadenceText(found), remedy }];
}

export function explainFailure(error: unknown, address: QtmAddress, complaint: string): string {
  if (error instanceof SiempreError) return `${error.message} It is tried again.`;
  const { osc, port } = address;
  const [usual, above] = osc ? [QTM_PORT + OSC_PORT_ABOVE, 1 + OSC_PORT_ABOVE] : [QTM_PORT, 1];
  const cause = messageOf(error);
  const problem = `QTM at ${endpointText(address)} ${cause}, and is tried again.`;
  if (/Max number of clients/i.test(cause)) return `${problem} Close one of its other real-time clients.`;
  if (cause === 'has shut down') return `${problem} Start QTM again.`;
  const remedy =
    port === QTM_PORT - 1
      ? `${port} is QTM's base port; use ${usual}.`
      : port === usual && !cause.includes('base port')
        ? 'Is QTM running, and let through its firewall?'
        : `Is QTM running? The port must be its base port plus ${above}, usually ${usual}.`;
  return `${problem}${cause.startsWith('says') ? '' : complaint} ${remedy}`;
}

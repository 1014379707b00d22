import { SILENCE_DB, type Meter, type Snapshot } from '../engine/control/snapshot.js';

const atRest = (meter: Meter): Meter => ({ ...meter, peak: SILENCE_DB, rms: SILENCE_DB, hold: SILENCE_DB });

/** Returns the last snapshot of an engine that has stopped answering, less all that would pass for the present. */
export function withoutLiveValues(snapshot: Snapshot): Snapshot {
  const { inputs, player } = snapshot;
  return {
    ...snapshot,
    lock: 'searching',
    timecode: null,
    stage: undefined,
    played: { waveform: snapshot.played?.waveform },
    output: null,
    inputs: inputs.map((input) => ({
      ...input,
      timecode: null,
      trouble: 'not known',
      meters: input.meters?.map(atRest),
      sensor: undefined,
      events: undefined,
    })),
    player: player && { ...player, timecode: null, meters: player.meters.map(atRest) },
  };
}

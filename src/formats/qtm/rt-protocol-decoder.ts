import { labelledSet, type LabelledPoint } from '../../motion/labelled-set.js';
import type { UnidentifiedMarker } from '../../motion/model.js';
import { QualisysSmpteDecoder, type QualisysRates, type QualisysTime } from '../../timecode/qualisys-word.js';
import { readOscDatagram } from './read-osc.js';

export interface QualisysRtFrame {
  /** It counts seconds since QTM's measurement began. */
  readonly timestamp: number;
  /** It is undefined when QTM sends no timecode. */
  readonly smpte: QualisysTime | undefined;
  readonly frameNumber: number;
  /** Positions are in millimetres. A marker that is hidden in this frame is left out. */
  readonly identified: readonly LabelledPoint[];
  readonly unidentified: readonly UnidentifiedMarker[];
}

/** EyesWeb's QualisysRTProtocolDecoder turns one raw OSC packet from QTM into one whole frame. */
export class QualisysRtProtocolDecoder {
  private readonly smpte: QualisysSmpteDecoder;

  constructor(rates: QualisysRates) {
    this.smpte = new QualisysSmpteDecoder(rates);
  }

  /** Returns undefined for a packet that holds no frame, such as an event. Throws a `SiempreError` for a malformed one. */
  decode(packet: Uint8Array): QualisysRtFrame | undefined {
    const message = readOscDatagram(packet);
    if (message?.kind !== 'frame') return undefined;
    const { microseconds, word, number, markers, unidentified } = message.frame;
    const identified = markers?.names ? labelledSet(markers.names, markers.values) : [];
    return {
      timestamp: microseconds / 1e6,
      smpte: this.smpte.decode(word),
      frameNumber: number,
      identified,
      unidentified,
    };
  }
}

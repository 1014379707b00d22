/** The library. Whatever is exported here keeps working in every later release. */
export { SiempreError } from './support/errors.js';

// Timecode
export { parseFrameRate, framesPerSecond, STANDARD_RATES, type FrameRate } from './timecode/rate.js';
export {
  formatTimecode,
  framesPerDay,
  framesToTimecode,
  labelAt,
  parseTimecode,
  secondsToTimecode,
  timecodeToFrames,
  timecodeToSeconds,
  timeReferenceToTimecode,
  toTimeReference,
  type Timecode,
} from './timecode/timecode.js';
export { ClockMap, type ClockMapOptions, type ClockPoint, type Precision } from './timecode/clock-map.js';
export { LtcDecoder, type LtcDecoderOptions, type LtcFrame } from './timecode/ltc/decoder.js';
export { LtcEncoder, type LtcEncoderOptions } from './timecode/ltc/encoder.js';
export type { LtcDate } from './timecode/ltc/word.js';
export { scanLtc, type LtcScan, type LtcScanOptions } from './devices/media/ltc-scan.js';
export { packQualisysWord, unpackQualisysWord, type QualisysWord } from './timecode/qualisys-word.js';

// Files
export { MemorySink, memorySource, type ByteSink, type ByteSource } from './formats/bytes.js';
export { FileSink, FileSource } from './devices/files.js';
export { WavReader } from './formats/wav/reader.js';
export { WavWriter } from './formats/wav/writer.js';
export { repairWav } from './formats/wav/repair.js';
export type { WavOptions } from './formats/wav/header.js';
export type { ValueRange, WavCue, WavMetadata } from './formats/wav/metadata.js';
export type { SampleFormat } from './formats/wav/samples.js';
export { TsvReader, type TsvReadOptions } from './formats/tsv/reader.js';
export { TsvWriter, type TsvWriteOptions } from './formats/tsv/writer.js';
export { C3dReader } from './formats/c3d/reader.js';
export { C3dWriter, type C3dWriterOptions } from './formats/c3d/writer.js';
export { openMotionFile, type MotionFile, type MotionFileOptions } from './devices/media/motion-file.js';
export { convert, type Conversion, type ConvertOptions } from './jobs/convert/convert.js';

// Motion
export {
  BODY_VALUES,
  emptyFrame,
  isUnidentified,
  type Channel,
  type MotionEvent,
  type MotionFrame,
  type MotionLayout,
  type Quantity,
  type MotionReader,
  type MotionTimecode,
  type UnidentifiedMarker,
} from './motion/model.js';
export { indexAtFrameNumber, indexAtTime, indexAtTimecode, timecodeSecondsAt } from './motion/position.js';
export {
  angleBetween,
  barycentre,
  boundingBox,
  boxVolume,
  contraction,
  direction,
  distance,
  floorPolygon,
  quantityOfMotion,
  type Box,
  type Point,
  type UpAxis,
} from './motion/ensemble/geometry.js';
export { EnsembleMeter, type Measure, type MeterOptions } from './motion/ensemble/meter.js';
export { Ensemble, type EnsembleSpec } from './motion/ensemble/ensemble.js';
export { findPerformers, type PerformerSpec } from './motion/ensemble/performers.js';
export { correlationAt, leadOf, type Lead } from './motion/ensemble/correlation.js';
export { analyze, type Analysis, type AnalyzeOptions } from './jobs/analyze/analyze.js';

// The blocks of the EyesWeb SIEMPRE library
export {
  SmpteDecoder,
  type SmpteDecoderOptions,
  type SmpteDecoderOutput,
} from './timecode/blocks/smpte-decoder.js';
export { SmpteEncoder, type SmpteEncoderOptions } from './timecode/blocks/smpte-encoder.js';
export { TimeCodeGenerator, type TimeCodeGeneratorOptions } from './timecode/blocks/timecode-generator.js';
export type { TimecodeInstant } from './timecode/blocks/instant.js';
export {
  QualisysSmpteDecoder,
  QualisysSmpteEncoder,
  type QualisysRates,
  type QualisysTime,
} from './timecode/qualisys-word.js';
export { QualisysRtProtocolDecoder, type QualisysRtFrame } from './formats/qtm/rt-protocol-decoder.js';
export { QualisysTsvWriter, type QualisysTsvWriterOptions } from './formats/tsv/qualisys-writer.js';
export type { LabelMode } from './formats/tsv/labels.js';
export { WaveFileWriter, type WaveFileWriterOptions } from './formats/wav/wave-file-writer.js';
export { MotionCursor, type CursorOptions, type CursorOutput } from './motion/cursor.js';
export type { LabelledPoint } from './motion/labelled-set.js';

// Engines and takes
export { defineSession, loadSession } from './engine/session/load.js';
export type { Session } from './engine/session/schema.js';
export { startEngine } from './host/launch.js';
export { connect as connectEngine, type SocketLink } from './host/socket-client.js';
export type { Answers, Command, Link } from './engine/control/commands.js';
export type { Snapshot, TakeStatus } from './engine/control/snapshot.js';
export { openTake, type OpenedTake, type TakeMark, type TrackSample } from './take/open-take.js';
export type { OpenTakeOptions } from './take/open-options.js';
export type { PartClock } from './take/take-clocks.js';
export type { Track, TrackPart } from './take/track.js';
export { readManifest, type Manifest, type TakeFile } from './take/manifest.js';
export { recoverTake } from './take/recover.js';
export { verifyTake, type Verification } from './jobs/verify/verify.js';
export { align, type Alignment, type AlignOptions } from './jobs/align/align.js';

import { clamp, decibels } from '../../support/numbers.js';
import { framesPerSecond, type FrameRate } from '../rate.js';
import type { Timecode } from '../timecode.js';
import { Confirmer } from './confirmer.js';
import { RateFinder } from './rate-finder.js';
import { checkSampleRate } from './sample-rate.js';
import { WordFinder } from './word-finder.js';
import type { HeardWord } from './word-reader.js';
import { checkLtcRate, unpackDate, WORD_BITS, type LtcDate } from './word.js';

/** This frame was really read, and its neighbours bear it out. */
export interface LtcFrame {
  readonly timecode: Timecode;
  /** The frame's earliest edge lies at this fractional stream position, in reverse too. */
  readonly sample: number;
  /** The frame was measured to last this many samples. */
  readonly length: number;
  readonly reverse: boolean;
  /** 1 is normal speed, in either direction. */
  readonly speed: number;
  /** User group 8 is the highest four bits. */
  readonly userBits: number;
  /** There is a date where the flags say that the user bits hold one. */
  readonly date: LtcDate | undefined;
  /** The level is the flat top of the waveform in dBFS. A drooping or spiky signal reads lower than its peaks. */
  readonly levelDb: number;
  /** This tells how far the edges stand above noise and distortion, from 0 to 1. Below about 0.45 frames get lost. */
  readonly quality: number;
}

export interface LtcDecoderOptions {
  readonly sampleRate: number;
  /** The decoder expects this rate. Without it, the rate is found. */
  readonly rate?: FrameRate;
}

/** This clarity counts as a quality of 1. */
const PERFECT_DB = 24;
/** The slopes of standard edges take this much from the area of an average bit. */
const SLOPE_SECONDS = 32e-6;

/** Reads LTC from one channel of audio, in blocks of any size. */
export class LtcDecoder {
  private readonly sampleRate: number;
  private readonly words: WordFinder;
  private readonly rates: RateFinder;

  constructor(
    { sampleRate, rate }: LtcDecoderOptions,
    private readonly onFrame: (frame: LtcFrame) => void,
  ) {
    checkSampleRate(sampleRate);
    if (rate) checkLtcRate(rate);
    this.sampleRate = sampleRate;
    this.rates = new RateFinder(sampleRate, rate);
    const confirmer = new Confirmer(sampleRate, (heard, opensRun) => this.deliver(heard, opensRun));
    this.words = new WordFinder(sampleRate, rate && WORD_BITS * framesPerSecond(rate), (heard, certainty) =>
      confirmer.offer(heard, certainty, this.rates.counting),
    );
  }

  /**
   * Returns the signal's rate, once it is certain. An expected rate stands for as long as the labels fit it.
   * When the source changes to another rate, this is undefined until the new one is certain.
   */
  get rate(): FrameRate | undefined {
    return this.rates.rate;
  }

  /** Returns `rate`, or else the best guess, for a signal too short or too far off speed to be certain of. */
  get likelyRate(): FrameRate | undefined {
    return this.rates.likely;
  }

  /** Returns a sentence while the signal contradicts the expected rate or its own drop-frame flag. */
  get conflict(): string | undefined {
    return this.rates.conflict;
  }

  write(samples: Float32Array): void {
    this.words.write(samples);
  }

  /** Call at the end of the stream, for a frame that ends with it. */
  flush(): void {
    this.words.flush();
  }

  private deliver(heard: HeardWord, opensRun: boolean): void {
    this.rates.add(heard, opensRun);
    const { timecode, sample, length, reverse, userBits } = heard;
    const rate = this.rates.likely!;
    const frameRate = this.sampleRate / length;
    this.onFrame({
      timecode,
      sample,
      length,
      reverse,
      speed: frameRate / framesPerSecond(rate),
      userBits,
      date: unpackDate(heard.time, userBits, rate.base),
      levelDb: decibels(heard.amplitude / (1 - SLOPE_SECONDS * WORD_BITS * frameRate)),
      quality: clamp(decibels(heard.clarity) / PERFECT_DB, 0, 1),
    });
  }
}

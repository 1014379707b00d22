const SOUND_NAME = /\.(wav|bwf|rf64|w64|flac|aiff?|mp3|m4a|aac|ogg|opus|caf)$/i;
const VIDEO_NAME = /\.(mov|mp4|m4v|mkv|webm|mxf|mts|m2ts|m2t|ts|avi|mpg|dv)$/i;

export const hasVideoName = (path: string): boolean => VIDEO_NAME.test(path);

/** Such a name outweighs a file's first bytes, which in a transport stream can happen to be those of C3D. */
export const hasMediaName = (path: string): boolean => SOUND_NAME.test(path) || hasVideoName(path);

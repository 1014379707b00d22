const MEDIA_NAME =
  /\.(wav|bwf|rf64|w64|flac|aiff?|mp3|m4a|aac|ogg|opus|caf|mov|mp4|m4v|mkv|webm|mxf|mts|m2ts|m2t|ts|avi|mpg|dv)$/i;

/** Such a name outweighs a file's first bytes, which in a transport stream can happen to be those of C3D. */
export const hasMediaName = (path: string): boolean => MEDIA_NAME.test(path);

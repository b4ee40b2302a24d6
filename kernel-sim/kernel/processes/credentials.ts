export interface Credentials {
  readonly uid: number;
  readonly gid: number;
}

export const SUPERUSER: Credentials = { uid: 0, gid: 0 };

/** Holds a context's credentials. Contexts that share credentials share one of these. */
export interface Identity {
  credentials: Credentials;
}

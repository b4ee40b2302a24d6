/** The alerts of RFC 5246 section 7.2 that this laboratory TLS sends. All but close_notify are fatal. */

export const Alert = {
  closeNotify: 0,
  unexpectedMessage: 10,
  badRecordMac: 20,
  recordOverflow: 22,
  handshakeFailure: 40,
  illegalParameter: 47,
  decodeError: 50,
  decryptError: 51,
  protocolVersion: 70,
} as const;

export const WARNING = 1;
export const FATAL = 2;

/** The peer broke the protocol. The state machines catch this, so it never reaches their callers. */
export class TlsFailure extends Error {
  constructor(
    readonly alert: number,
    reason: string,
  ) {
    super(reason);
  }
}

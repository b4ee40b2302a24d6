/**
 * The primitives of TLS_ECDHE_RSA_WITH_AES_256_GCM_SHA384 on P-256. Signing is not among them, because whoever holds
 * the private key does that. Laboratory code: do not protect anything of value with it.
 */

export interface TlsCrypto {
  random(length: number): Uint8Array;
  /** A fresh ECDH key pair. */
  keyShare(): KeyShare;
  transcript(): Transcript;
  /** The PRF of RFC 5246 section 5, over SHA-384. */
  prf(secret: Uint8Array, label: string, seed: Uint8Array, length: number): Uint8Array;
  /** AES-256-GCM for one direction, from a 32-byte key and the 4 implicit bytes of the nonce. */
  cipher(key: Uint8Array, salt: Uint8Array): RecordCipher;
  /** Checks an RSA PKCS#1 v1.5 signature over SHA-256 against the key in a DER certificate. */
  verify(certificate: Uint8Array, message: Uint8Array, signature: Uint8Array): boolean;
}

export interface KeyShare {
  /** An uncompressed point, of 65 bytes. */
  readonly publicKey: Uint8Array;
  /** The premaster secret, or undefined if the peer's key is not on the curve. */
  agree(peerKey: Uint8Array): Uint8Array | undefined;
}

/** A running SHA-384 of the handshake messages. */
export interface Transcript {
  update(bytes: Uint8Array, start: number, end: number): void;
  /** The hash so far. More may be added afterwards. */
  digest(): Uint8Array;
}

/** Both methods take the bounds of a whole record: header, explicit nonce, payload and tag (RFC 5288). */
export interface RecordCipher {
  /** Encrypts the payload in place and writes the tag. The header and the nonce are already there. */
  seal(sequence: number, record: Uint8Array, start: number, end: number): void;
  /** The plaintext, which may be a view of `record`; undefined if the tag is wrong. Leaves `record` unchanged. */
  open(sequence: number, record: Uint8Array, start: number, end: number): Uint8Array | undefined;
}

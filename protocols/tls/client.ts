/**
 * The simulated client's end of the minimal TLS 1.2. Like ApacheBench it trusts any certificate, though it does check
 * that the server holds the certificate's key. It sends no alerts: its caller just closes.
 * Laboratory code: it must not protect anything of value.
 */
import { concat } from '../bytes.js';
import { FrameReader } from '../frame-reader.js';
import { Alert, TlsFailure, WARNING } from './alert.js';
import type { TlsCrypto } from './crypto.js';
import type { Cursor } from './cursor.js';
import { Handshake } from './handshake.js';
import {
  encodeClientHello,
  encodeClientKeyExchange,
  MessageType,
  parseCertificate,
  parseServerHello,
  parseServerKeyExchange,
  RANDOM_BYTES,
} from './messages.js';
import { RecordLayer } from './record-layer.js';
import { ContentType, RECORD } from './record.js';

/** Takes plaintext, whose bytes are valid only during the call. */
export type DataHandler = (bytes: Uint8Array, start: number, end: number) => void;

type Awaiting =
  | 'start'
  | 'ServerHello'
  | 'Certificate'
  | 'ServerKeyExchange'
  | 'ServerHelloDone'
  | 'ChangeCipherSpec'
  | 'Finished'
  | 'data'
  | 'nothing';

export class TlsClient {
  /** Whether the handshake has completed. It stays true after the connection ends. */
  established = false;

  private awaiting: Awaiting = 'start';
  private failed = false;
  private readonly frames = new FrameReader(RECORD);
  private readonly records = new RecordLayer();
  /** These three are dropped after use, which keeps an idle connection small. */
  private handshake: Handshake | undefined;
  private certificate: Uint8Array | undefined = undefined;
  private reply: Uint8Array | undefined = undefined;

  constructor(private readonly crypto: TlsCrypto) {
    this.handshake = new Handshake('client', crypto, this.records);
  }

  hello(): Uint8Array {
    const { handshake } = this;
    if (this.awaiting !== 'start' || !handshake) throw new Error('hello() must be called once, before anything else');
    this.awaiting = 'ServerHello';
    handshake.clientRandom = this.crypto.random(RANDOM_BYTES);
    return handshake.write(encodeClientHello(handshake.clientRandom));
  }

  /** Takes the server's bytes, split anywhere, and returns any to send. A close_notify is no failure; 'failed' is final. */
  push(bytes: Uint8Array, start: number, end: number, onData: DataHandler): Uint8Array | undefined | 'failed' {
    try {
      this.failed ||= !this.frames.push(bytes, start, end, (record, from, to) =>
        this.onRecord(record[from]!, this.records.read(record, from, to), onData),
      );
    } catch (error) {
      if (!(error instanceof TlsFailure)) throw error;
      this.failed = true;
    }
    const { reply } = this;
    this.reply = undefined;
    return this.failed ? 'failed' : reply;
  }

  /** One record for every 16 KiB of plaintext, or part of it. */
  seal(plaintext: Uint8Array): Uint8Array {
    if (!this.established) throw new Error('seal() must wait until the handshake has completed');
    return this.records.write(ContentType.applicationData, plaintext);
  }

  /** Returns whether the connection is still sound. */
  private onRecord(type: number, content: Uint8Array, onData: DataHandler): boolean {
    const { handshake } = this;
    if (type === ContentType.applicationData && this.awaiting === 'data') {
      if (content.length > 0) onData(content, 0, content.length);
    } else if (type === ContentType.handshake && handshake) {
      handshake.read(content, (messageType, body) => {
        this.onMessage(handshake, messageType, body);
      });
    } else if (type === ContentType.changeCipherSpec && handshake && this.awaiting === 'ChangeCipherSpec') {
      handshake.readChangeCipherSpec(content);
      this.awaiting = 'Finished';
    } else if (type === ContentType.alert && content.length === 2) {
      if (content[1] !== Alert.closeNotify) return content[0] === WARNING;
      this.awaiting = 'nothing';
      return this.established;
    } else {
      return false;
    }
    return true;
  }

  private onMessage(handshake: Handshake, type: number, body: Cursor): void {
    if (type === MessageType.serverHello && this.awaiting === 'ServerHello') {
      handshake.serverRandom = parseServerHello(body);
      this.awaiting = 'Certificate';
    } else if (type === MessageType.certificate && this.awaiting === 'Certificate') {
      this.certificate = parseCertificate(body);
      this.awaiting = 'ServerKeyExchange';
    } else if (type === MessageType.serverKeyExchange && this.awaiting === 'ServerKeyExchange' && this.certificate) {
      const { publicKey, signature } = parseServerKeyExchange(body);
      if (!this.crypto.verify(this.certificate, handshake.signedParameters(publicKey), signature)) {
        throw new TlsFailure(Alert.decryptError, "the signature was not made with the certificate's key");
      }
      handshake.agree(publicKey);
      this.certificate = undefined;
      this.awaiting = 'ServerHelloDone';
    } else if (type === MessageType.serverHelloDone && this.awaiting === 'ServerHelloDone') {
      body.expectEnd();
      const keyExchange = handshake.write(encodeClientKeyExchange(handshake.keyShare.publicKey));
      this.reply = concat([keyExchange, handshake.writeFinished()]);
      this.awaiting = 'ChangeCipherSpec';
    } else if (type === MessageType.finished && this.awaiting === 'Finished') {
      handshake.readFinished(body);
      this.handshake = undefined;
      this.established = true;
      this.awaiting = 'data';
    } else {
      throw new TlsFailure(Alert.unexpectedMessage, `expected ${this.awaiting}, not a message of type ${String(type)}`);
    }
  }
}

/** The options of svg-to-pdfkit that are used. The package ships no types. */
declare module 'svg-to-pdfkit' {
  interface Options {
    width: number;
    height: number;
    fontCallback(family: string, bold: boolean): string;
  }
  export default function svgToPdf(pdf: PDFKit.PDFDocument, svg: string, x: number, y: number, options: Options): void;
}

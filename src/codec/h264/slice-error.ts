/** A seat's slice breaks the splicing rules. It is the sender's fault, and the message is fit to show them. */
export class SliceError extends Error {
  override readonly name = 'SliceError';
}

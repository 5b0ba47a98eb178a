;; Surrogate pairs, and the other facts of encoding that ports and bytevectors share.
(library (scm unicode utf-16)
  (export byte-order-mark replacement-char scalar-value? high-surrogate? low-surrogate?
          join-surrogates utf-16-size store-utf-16!)
  (import (scm intrinsics) (scm syntax derived))

  (define byte-order-mark #xfeff)
  (define replacement-char #\xfffd)
  (define first-high-surrogate #xd800)
  (define first-low-surrogate #xdc00)
  (define surrogate-count #x400)
  (define first-supplementary #x10000)

  (define (high-surrogate? unit) (fx<=? first-high-surrogate unit #xdbff))
  (define (low-surrogate? unit) (fx<=? first-low-surrogate unit #xdfff))

  (define (scalar-value? object)
    (and (fixnum? object)
         (fx<=? 0 object #x10ffff)
         (not (high-surrogate? object))
         (not (low-surrogate? object))))

  (define (join-surrogates high low)
    (integer->char (+ first-supplementary
                      (fx* (fx- high first-high-surrogate) surrogate-count)
                      (fx- low first-low-surrogate))))

  (define (utf-16-size char)
    (if (fx<? (char->integer char) first-supplementary) 2 4))

  (define (store-unit! bytes index unit big?)
    (bytevector-u8-set! bytes (if big? index (fx+ index 1)) (fxdiv unit 256))
    (bytevector-u8-set! bytes (if big? (fx+ index 1) index) (fxmod unit 256)))

  ;; Returns the index after CHAR's encoding.
  (define (store-utf-16! bytes index char big?)
    (let ([excess (fx- (char->integer char) first-supplementary)])
      (cond
        [(fxnegative? excess) (store-unit! bytes index (char->integer char) big?)]
        [else
         (store-unit! bytes index (fx+ first-high-surrogate (fxdiv excess surrogate-count)) big?)
         (store-unit! bytes (fx+ index 2) (fx+ first-low-surrogate (fxmod excess surrogate-count)) big?)])
      (fx+ index (utf-16-size char)))))

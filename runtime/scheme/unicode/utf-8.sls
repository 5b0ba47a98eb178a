;; UTF-8 in bulk, for ports and bytevectors. Every procedure trusts its arguments.
(library (scm unicode utf-8)
  (export utf-8-size utf-8-prefix-size decode-utf-8! encode-utf-8!)
  (import (scm intrinsics) (scm syntax derived) (scm layout))

  (define ascii-limit #x80)
  (define continuation-marker #x80)
  (define continuation-bits 6)
  (define continuation-mask #x3f)

  (define (utf-8-size char)
    (let ([code (%char->integer char)])
      (cond
        [(%fx<? code ascii-limit) 1]
        [(%fx<? code #x800) 2]
        [(%fx<? code #x10000) 3]
        [else 4])))

  ;; The size of the sequence that LEAD starts, or 0 if it starts none.
  (define (sequence-size lead)
    (cond
      [(%fx<? lead ascii-limit) 1]
      [(%fx<? lead #xc2) 0]
      [(%fx<? lead #xe0) 2]
      [(%fx<? lead #xf0) 3]
      [(%fx<? lead #xf5) 4]
      [else 0]))

  ;; Whether BYTE may be at OFFSET in LEAD's sequence. The narrow ranges of the second byte
  ;; rule out overlong forms, surrogates and values beyond Unicode.
  (define (continues? lead offset byte)
    (case (and (%fx=? offset 1) lead)
      [(#xe0) (%fx<=? #xa0 byte #xbf)]
      [(#xed) (%fx<=? #x80 byte #x9f)]
      [(#xf0) (%fx<=? #x90 byte #xbf)]
      [(#xf4) (%fx<=? #x80 byte #x8f)]
      [else (%fx<=? #x80 byte #xbf)]))

  ;; How many of the bytes at START could begin a valid sequence.
  (define (utf-8-prefix-size bytes start end)
    (let ([lead (%bytevector-u8-ref bytes start)])
      (let loop ([offset 0])
        (if (and (%fx<? offset (sequence-size lead))
                 (%fx<? offset (%fx- end start))
                 (or (%fxzero? offset) (continues? lead offset (%bytevector-u8-ref bytes (%fx+ start offset)))))
            (loop (%fx+ offset 1))
            offset))))

  (define (lead-bits lead size)
    (%fxand lead (%fxarithmetic-shift-right #xff size)))

  (define (add-bits code byte)
    (%fxior (%fxarithmetic-shift-left code continuation-bits) (%fxand byte continuation-mask)))

  ;; Runs BODY with OFFSET bound to each of the offsets in turn, without a loop.
  (define-syntax unrolled
    (syntax-rules ()
      [(_ (offset value ...) body) (begin (let ([offset value]) body) ...)]))

  (define block-size 8)

  (define-syntax all-ascii?
    (syntax-rules ()
      [(_ mask word ...) (%word-zero? (%word-and (%word-or word ...) (%word mask)))]))

  (define-syntax load-u32
    (syntax-rules ()
      [(_ object at offset) (%load-u32 object (%word+ at (%word+ data-offset (%word offset))))]))

  ;; Each copies whole blocks of ASCII from the front of COUNT elements, and returns how many elements.
  (define (widen-ascii! bytes start string index count)
    (let ([last (%word (%fx+ start (%fx- count block-size)))])
      (let loop ([from (%word start)] [to (%word* (%word index) char-size)])
        (cond
          [(and (not (%word-signed<? last from))
                (all-ascii? #x80808080 (load-u32 bytes from 0) (load-u32 bytes from 4)))
           (unrolled (offset 0 1 2 3 4 5 6 7)
             (%store-u32! string (%word+ to (%word+ data-offset (%word* (%word offset) char-size)))
                          (%load-u8 bytes (%word+ from (%word+ data-offset (%word offset))))))
           (loop (%word+ from (%word block-size)) (%word+ to (%word* (%word block-size) char-size)))]
          [else (%fx- (%word->fixnum from) start)]))))

  (define (narrow-ascii! string start bytes index count)
    (let ([last (%word (%fx+ index (%fx- count block-size)))])
      (let loop ([from (%word* (%word start) char-size)] [to (%word index)])
        (cond
          [(and (not (%word-signed<? last to))
                (all-ascii? #x1fff80
                            (load-u32 string from 0) (load-u32 string from 4) (load-u32 string from 8)
                            (load-u32 string from 12) (load-u32 string from 16) (load-u32 string from 20)
                            (load-u32 string from 24) (load-u32 string from 28)))
           (unrolled (offset 0 1 2 3 4 5 6 7)
             (%store-u8! bytes (%word+ to (%word+ data-offset (%word offset)))
                         (load-u32 string from (%fx* offset (%word->fixnum char-size)))))
           (loop (%word+ from (%word* (%word block-size) char-size)) (%word+ to (%word block-size)))]
          [else (%fx- (%word->fixnum to) index)]))))

  (define (smaller a b) (if (%fx<? a b) a b))

  ;; The scalar value of the sequence at START and its size, or a size of 0 if it is invalid or cut short.
  (define (decode-sequence bytes start end)
    (let* ([lead (%bytevector-u8-ref bytes start)]
           [size (sequence-size lead)])
      (if (%fx<=? 1 size (%fx- end start))
          (let loop ([offset 1] [code (lead-bits lead size)])
            (if (%fx=? offset size)
                (values code size)
                (let ([byte (%bytevector-u8-ref bytes (%fx+ start offset))])
                  (if (continues? lead offset byte)
                      (loop (%fx+ offset 1) (add-bits code byte))
                      (values 0 0)))))
          (values 0 0))))

  ;; Decodes into STRING from INDEX, until it is full or the bytes end or go wrong.
  ;; Returns where it stopped in the bytes and in the string.
  (define (decode-utf-8! bytes start end string index)
    (let* ([limit (%string-length string)]
           [copied (widen-ascii! bytes start string index (smaller (%fx- end start) (%fx- limit index)))])
      (let loop ([start (%fx+ start copied)] [index (%fx+ index copied)] [ascii-run 0])
        (cond
          [(or (%fx=? start end) (%fx=? index limit)) (values start index)]
          [(%fx=? ascii-run block-size) (decode-utf-8! bytes start end string index)]
          [(%fx<? (%bytevector-u8-ref bytes start) ascii-limit)
           (%string-set! string index (%integer->char (%bytevector-u8-ref bytes start)))
           (loop (%fx+ start 1) (%fx+ index 1) (%fx+ ascii-run 1))]
          [else
           (let-values ([(code size) (decode-sequence bytes start end)])
             (cond
               [(%fxzero? size) (values start index)]
               [else
                (%string-set! string index (%integer->char code))
                (loop (%fx+ start size) (%fx+ index 1) 0)]))]))))

  (define (encode-sequence! char size bytes index)
    (let ([lead-marker (%fxand #xff (%fxarithmetic-shift-right #xff00 size))])
      (let loop ([at (%fx+ index (%fx- size 1))] [code (%char->integer char)])
        (cond
          [(%fx=? at index) (%bytevector-u8-set! bytes at (%fxior lead-marker code))]
          [else
           (%bytevector-u8-set! bytes at (%fxior continuation-marker (%fxand code continuation-mask)))
           (loop (%fx- at 1) (%fxarithmetic-shift-right code continuation-bits))]))))

  ;; Encodes into BYTES from INDEX, until the characters end or the next does not fit.
  ;; Returns where it stopped in the string and in the bytes.
  (define (encode-utf-8! string start end bytes index)
    (let* ([limit (%bytevector-length bytes)]
           [copied (narrow-ascii! string start bytes index (smaller (%fx- end start) (%fx- limit index)))])
      (let loop ([start (%fx+ start copied)] [index (%fx+ index copied)] [ascii-run 0])
        (cond
          [(%fx=? start end) (values start index)]
          [(%fx=? ascii-run block-size) (encode-utf-8! string start end bytes index)]
          [else
           (let* ([char (%string-ref string start)]
                  [size (utf-8-size char)])
             (cond
               [(%fx>? size (%fx- limit index)) (values start index)]
               [(%fx=? size 1)
                (%bytevector-u8-set! bytes index (%char->integer char))
                (loop (%fx+ start 1) (%fx+ index 1) (%fx+ ascii-run 1))]
               [else
                (encode-sequence! char size bytes index)
                (loop (%fx+ start 1) (%fx+ index size) 0)]))])))))

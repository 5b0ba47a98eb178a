;; Codecs and transcoders.
(library (scm io codecs)
  (export latin-1-codec utf-8-codec utf-16-codec native-eol-style native-transcoder make-transcoder
          transcoder-codec transcoder-eol-style transcoder-error-handling-mode
          ;; For the rest of the runtime.
          codec? codec-name codec-greatest codec-size codec-decode codec-prefix-size codec-encode
          longest-encoding make-stream set-stream-at-start! transcoder? check-transcoder)
  (import (scm intrinsics) (scm syntax derived) (scm layout) (scm structures) (scm unicode utf-8) (scm unicode utf-16))

  ;; Both directions work in bulk, and return where they stopped in their source and their target.
  ;;   size         char                                 the bytes in its encoding
  ;;   decode       stream bytes start end string        stops at what is invalid or incomplete
  ;;   prefix-size  stream bytes start end               how many bytes there belong to what stopped it
  ;;   encode       stream string start end bytes index  stops at a character above `greatest`
  (define-structure codec make-codec codec?
    (name codec-name) (greatest codec-greatest) (size codec-size)
    (decode codec-decode) (prefix-size codec-prefix-size) (encode codec-encode))

  ;; What a codec remembers of one port.
  (define-structure stream assemble-stream stream?
    (at-start? stream-at-start? set-stream-at-start!)
    (big-endian? stream-big-endian? set-stream-big-endian!))

  (define (make-stream) (assemble-stream #t #t))

  ;; The room that `encode` needs to make progress: a byte-order mark and a surrogate pair.
  (define longest-encoding 6)

  (define (latin-1-size char) 1)
  (define (latin-1-prefix-size stream bytes start end) 0)

  (define (decode-latin-1 stream bytes start end string)
    (do ([start start (fx+ start 1)] [index 0 (fx+ index 1)])
        ((or (fx=? start end) (fx=? index (string-length string))) (values start index))
      (string-set! string index (%integer->char (bytevector-u8-ref bytes start)))))

  (define (encode-latin-1 stream string start end bytes index)
    (do ([start start (fx+ start 1)] [index index (fx+ index 1)])
        ((or (fx=? start end) (fx=? index (bytevector-length bytes)) (char>? (string-ref string start) #\xff))
         (values start index))
      (bytevector-u8-set! bytes index (char->integer (string-ref string start)))))

  (define (decode-utf-8 stream bytes start end string) (decode-utf-8! bytes start end string 0))
  (define (utf-8-stream-prefix-size stream bytes start end) (utf-8-prefix-size bytes start end))
  (define (encode-utf-8 stream string start end bytes index) (encode-utf-8! string start end bytes index))

  ;; The 16 bits at START, or -1 if the bytes end too soon.
  (define (unit-ref bytes start end big?)
    (if (fx<=? (fx+ start 2) end)
        (let ([first (bytevector-u8-ref bytes start)] [second (bytevector-u8-ref bytes (fx+ start 1))])
          (if big? (fx+ (fx* first 256) second) (fx+ (fx* second 256) first)))
        -1))

  ;; Returns where the text starts.
  (define (read-byte-order! stream bytes start end)
    (define (marked? big?) (fx=? (unit-ref bytes start end big?) byte-order-mark))
    (cond
      [(and (stream-at-start? stream) (fx<=? (fx+ start 2) end))
       (set-stream-at-start! stream #f)
       (set-stream-big-endian! stream (not (marked? #f)))
       (if (or (marked? #t) (marked? #f)) (fx+ start 2) start)]
      [else start]))

  (define (decode-utf-16 stream bytes start end string)
    (let loop ([start (read-byte-order! stream bytes start end)] [index 0])
      (define (unit offset) (unit-ref bytes (fx+ start offset) end (stream-big-endian? stream)))
      (define (continue char)
        (string-set! string index char)
        (loop (fx+ start (utf-16-size char)) (fx+ index 1)))
      (cond
        [(fx=? index (string-length string)) (values start index)]
        [(scalar-value? (unit 0)) (continue (integer->char (unit 0)))]
        [(and (high-surrogate? (unit 0)) (low-surrogate? (unit 2))) (continue (join-surrogates (unit 0) (unit 2)))]
        [else (values start index)])))

  (define (utf-16-prefix-size stream bytes start end)
    (let ([needed (if (high-surrogate? (unit-ref bytes start end (stream-big-endian? stream))) 4 2)])
      (if (fx<? (fx- end start) needed) (fx- end start) 2)))

  (define (encode-utf-16 stream string start end bytes index)
    (define (store! index char) (store-utf-16! bytes index char (stream-big-endian? stream)))
    (let ([index (if (stream-at-start? stream) (store! index (integer->char byte-order-mark)) index)])
      (set-stream-at-start! stream #f)
      (do ([start start (fx+ start 1)] [index index (store! index (string-ref string start))])
          ((or (fx=? start end) (fx>? (fx+ index (utf-16-size (string-ref string start))) (bytevector-length bytes)))
           (values start index)))))

  (define latin-1 (make-codec 'latin-1 #\xff latin-1-size decode-latin-1 latin-1-prefix-size encode-latin-1))
  (define utf-8 (make-codec 'utf-8 #\x10ffff utf-8-size decode-utf-8 utf-8-stream-prefix-size encode-utf-8))
  (define utf-16 (make-codec 'utf-16 #\x10ffff utf-16-size decode-utf-16 utf-16-prefix-size encode-utf-16))

  (define (latin-1-codec) latin-1)
  (define (utf-8-codec) utf-8)
  (define (utf-16-codec) utf-16)

  (define-structure transcoder assemble-transcoder transcoder?
    (codec codec-of) (eol-style eol-style-of) (error-handling-mode error-handling-mode-of))

  (define (check-transcoder who object)
    (unless (transcoder? object) (wrong-type who object 'transcoder))
    object)

  ;; Text passes through unchanged unless the program asks otherwise.
  (define (native-eol-style) 'none)
  (define native (assemble-transcoder utf-8 'none 'replace))
  (define (native-transcoder) native)

  (define make-transcoder
    (case-lambda
      [(codec) (make-transcoder codec (native-eol-style))]
      [(codec eol-style) (make-transcoder codec eol-style 'replace)]
      [(codec eol-style mode)
       (unless (codec? codec) (wrong-type 'make-transcoder codec 'codec))
       (assemble-transcoder
         codec
         (case eol-style
           [(none lf cr crlf nel crnel ls) eol-style]
           [else (assertion-violation 'make-transcoder "not an end-of-line style" eol-style)])
         (case mode
           [(ignore raise replace) mode]
           [else (assertion-violation 'make-transcoder "not an error-handling mode" mode)]))]))

  (define (transcoder-codec transcoder)
    (codec-of (check-transcoder 'transcoder-codec transcoder)))

  (define (transcoder-eol-style transcoder)
    (eol-style-of (check-transcoder 'transcoder-eol-style transcoder)))

  (define (transcoder-error-handling-mode transcoder)
    (error-handling-mode-of (check-transcoder 'transcoder-error-handling-mode transcoder))))

;; Codecs, line endings and error modes, with the bytes arriving whole and one at a time.
(import (rnrs) (testing) (refusals))

(define utf-8 (utf-8-codec))
(define utf-16 (utf-16-codec))
(define latin-1 (latin-1-codec))

(define (trickle bytes)
  (let ([source (open-bytevector-input-port bytes)])
    (make-custom-binary-input-port "trickle"
      (lambda (target start count)
        (let ([count (get-bytevector-n! source target start 1)]) (if (eof-object? count) 0 count)))
      (lambda () (port-position source))
      (lambda (position) (set-port-position! source position))
      #f)))

;; Reading on from the position before each character gives the rest of TEXT.
(define (positions-agree? port text)
  (let ([marks (let loop ([marks '()])
                 (when (odd? (length marks)) (lookahead-char port))
                 (let* ([mark (port-position port)] [char (get-char port)])
                   (if (eof-object? char) (reverse marks) (loop (cons mark marks)))))])
    (equal? (map (lambda (mark) (set-port-position! port mark) (get-string-all port)) marks)
            (let tails ([chars (string->list text)])
              (if (null? chars) '() (cons (list->string chars) (tails (cdr chars))))))))

(define-syntax check-decoding
  (syntax-rules ()
    [(_ (option ...) bytes text)
     (let ([transcoder (make-transcoder option ...)])
       (check (bytevector->string bytes transcoder) text)
       (check (get-string-all (transcoded-port (trickle bytes) transcoder)) text)
       (check (positions-agree? (open-bytevector-input-port bytes transcoder) text) #t)
       (check (positions-agree? (transcoded-port (trickle bytes) transcoder) text) #t))]))

(check-decoding (utf-8) #vu8(97 206 187 226 130 172 240 159 152 128 98) "a\x3bb;\x20ac;\x1f600;b")
(check-decoding (utf-8) #vu8(97 192 128 98) "a\xfffd;\xfffd;b")
(check-decoding (utf-8) #vu8(237 160 128 244 144 128 128) (make-string 7 #\xfffd))
(check-decoding (utf-8) #vu8(226 130 97 240 159 152) "\xfffd;a\xfffd;")
(check-decoding (utf-8 'none 'ignore) #vu8(255 97 226 130 98) "ab")
(check-decoding (latin-1) #vu8(0 13 10 133 255) "\x0;\r\n\x85;\xff;")
(check-decoding (utf-16) #vu8(0 97 216 61 222 0) "a\x1f600;")
(check-decoding (utf-16) #vu8(254 255 0 97 254 255) "a\xfeff;")
(check-decoding (utf-16) #vu8(255 254 97 0 61 216 0 222) "a\x1f600;")
(check-decoding (utf-16) #vu8(216 61 0 97 222 0 0 98 0) "\xfffd;a\xfffd;b\xfffd;")
(check-decoding (utf-8 'lf) (string->utf8 "a\r\nb\rc\x85;d\r\x85;e\x2028;f\n\r\r\ng\r") "a\nb\nc\nd\ne\nf\n\n\ng\n")
(check-decoding (utf-16 'crlf) #vu8(255 254 13 0 10 0 97 0) "\na")
(check (bytevector->string #vu8() (native-transcoder)) "")

(let ([port (open-bytevector-input-port #vu8(97 255 98) (make-transcoder utf-8 'lf 'raise))])
  (check (get-char port) #\a)
  (check (guard (raised [(i/o-decoding-error? raised) (list (condition-who raised) (eq? (i/o-error-port raised) port))])
           (get-char port))
         '(get-char #t))
  (check (get-char port) #\b))

(define (encode text . options) (string->bytevector text (apply make-transcoder options)))

(check (encode "a\x3bb;\x20ac;\x1f600;" utf-8) #vu8(97 206 187 226 130 172 240 159 152 128))
(check (encode "a\x1f600;" utf-16) #vu8(254 255 0 97 216 61 222 0))
(check (encode "a\x3bb;\xff;" latin-1) #vu8(97 63 255))
(check (encode "a\x3bb;\xff;" latin-1 'none 'ignore) #vu8(97 255))
(check (map (lambda (style) (encode "\n\r" utf-8 style)) '(none lf cr crlf nel crnel ls))
       '(#vu8(10 13) #vu8(10 13) #vu8(13 13) #vu8(13 10 13) #vu8(194 133 13) #vu8(13 194 133 13) #vu8(226 128 168 13)))
(check-raises i/o-encoding-error? (encode "\n" latin-1 'ls 'raise))

(let-values ([(port extract) (open-bytevector-output-port (make-transcoder latin-1 'crlf 'raise))])
  (put-string port "a\n")
  (check (guard (raised [(i/o-encoding-error? raised) (i/o-encoding-error-char raised)]) (put-char port #\x3bb)) #\x3bb)
  (put-char port #\b)
  (check (extract) #vu8(97 13 10 98)))

;; Long enough for sequences to straddle the ends of every buffer.
(let ([long (call-with-string-output-port
              (lambda (port)
                (do ([run 0 (+ run 1)]) ((= run 600))
                  (put-string port (make-string (mod run 23) #\x))
                  (put-string port "\x3bb;\x20ac;\n\x1f600;" (mod run 4)))))])
  (for-each (lambda (transcoder)
              (check (string=? (bytevector->string (string->bytevector long transcoder) transcoder) long) #t))
            (list (native-transcoder) (make-transcoder utf-8 'crlf) (make-transcoder utf-16 'crnel))))

;; A transcoded port takes over where the binary one stands.
(let ([binary (open-bytevector-input-port #vu8(1 97 98))] [transcoder (make-transcoder latin-1)])
  (get-u8 binary)
  (let ([text (transcoded-port binary transcoder)])
    (check-refuses (get-u8 binary) (transcoded-port binary transcoder))
    (close-port binary)
    (check (eq? (port-transcoder text) transcoder) #t)
    (check (get-string-all text) "ab")))

(let-values ([(binary extract) (open-bytevector-output-port)])
  (put-u8 binary 1)
  (put-string (transcoded-port binary (native-transcoder)) "\x3bb;")
  (check-refuses (put-u8 binary 2))
  (check (extract) #vu8(1 206 187)))

(check (eq? (transcoder-codec (native-transcoder)) utf-8) #t)
(check (transcoder-error-handling-mode (make-transcoder utf-16)) 'replace)
(check (transcoder-eol-style (make-transcoder utf-16)) (native-eol-style))
(check-refuses (make-transcoder 'utf-8) (make-transcoder utf-8 'dos) (make-transcoder utf-8 'lf 'skip)
               (transcoder-codec utf-8) (bytevector->string "a" (native-transcoder)) (string->bytevector "a" #f))

(report)

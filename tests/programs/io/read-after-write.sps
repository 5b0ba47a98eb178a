;; Random data, from a fixed seed, read back as they were written, through each Unicode codec.
(import (rnrs) (testing))

(define seed 20070926)

(define (random limit)
  (set! seed (mod (* seed 48271) 2147483647))
  (mod seed limit))

(define (several make) (let loop ([left (random 6)]) (if (zero? left) '() (cons (make) (loop (- left 1))))))
(define (pick choices) (list-ref choices (random (length choices))))

(define (random-char)
  (case (random 5)
    [(0) (pick (string->list "+-.>#\\\";|x1@ \r\n\x85;\x2028;\xfeff;"))]
    [(1 2) (integer->char (random 128))]
    [(3) (integer->char (random #x3100))]
    [else (integer->char (+ #xe000 (random (- #x110000 #xe000))))]))

(define (random-integer) (* (pick '(1 -1)) (fold-left * (random 1000) (several (lambda () (random 1000000))))))

(define (random-flonum)
  (let ([bytes (make-bytevector 8)])
    (do ([index 0 (+ index 1)]) ((= index 8)) (bytevector-u8-set! bytes index (random 256)))
    (let ([flonum (bytevector-ieee-double-native-ref bytes 0)]) (if (nan? flonum) -0.0 flonum))))

(define (random-datum depth)
  (define (part) (random-datum (- depth 1)))
  (case (random (if (zero? depth) 9 14))
    [(0) (pick '(#t #f () + - ... -> +inf.0 quote))]
    [(1) (random-char)]
    [(2) (list->string (several random-char))]
    [(3 4) (string->symbol (list->string (cons (random-char) (several random-char))))]
    [(5) (/ (random-integer) (+ 1 (random 3)))]
    [(6) (random-flonum)]
    [(7) (let ([make (pick (list random-integer random-flonum))]) (make-rectangular (make) (make)))]
    [(8) (u8-list->bytevector (several (lambda () (random 256))))]
    [(9) (list->vector (several part))]
    [(10) (cons (part) (part))]
    [else (several part)]))

(define (read-back datum transcoder)
  (let ([bytes (call-with-bytevector-output-port (lambda (port) (write datum port)) transcoder)])
    (read (open-bytevector-input-port bytes transcoder))))

(do ([round 0 (+ round 1)]) ((= round 1000))
  (let ([datum (random-datum 3)]
        [transcoder (make-transcoder (pick (list (utf-8-codec) (utf-16-codec))) (pick '(none crlf)) 'raise)])
    (check (read-back datum transcoder) datum)))

(report)

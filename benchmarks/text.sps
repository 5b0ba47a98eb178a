#!r6rs
;; Writes a table to a string port, then splits, converts, searches and reads it.
(import (rnrs) (harness))

(define names '#("alpha" "Beta" "gamma ray" "Delta" "epsilon"))

(define (make-text rows)
  (let ([random (make-random)])
    (call-with-string-output-port
      (lambda (port)
        (do ([row 0 (+ row 1)]) ((= row rows))
          (display row port)
          (put-char port #\,)
          (put-string port (vector-ref names (random (vector-length names))))
          (put-char port #\,)
          (put-string port (number->string (random 100000)))
          (newline port))))))

(define (split line separator)
  (let loop ([end (string-length line)] [index (- (string-length line) 1)] [fields '()])
    (cond
      [(< index 0) (cons (substring line 0 end) fields)]
      [(char=? (string-ref line index) separator)
       (loop index (- index 1) (cons (substring line (+ index 1) end) fields))]
      [else (loop end (- index 1) fields)])))

(define (table->data text)
  (let-values ([(in) (open-string-input-port text)]
               [(out extract) (open-string-output-port)])
    (do ([line (get-line in) (get-line in)]) ((eof-object? line) (extract))
      (let* ([fields (split line #\,)]
             [name (list->string (reverse (filter char-alphabetic? (string->list (cadr fields)))))])
        (write (list 'row (string-append (string-upcase name) "-" (car fields)) (string->number (caddr fields)))
               out)))))

(define (occurrences pattern text)
  (define (matches? start)
    (let loop ([i 0])
      (or (= i (string-length pattern))
          (and (char=? (string-ref pattern i) (string-ref text (+ start i))) (loop (+ i 1))))))
  (do ([start (- (string-length text) (string-length pattern)) (- start 1)]
       [count 0 (if (matches? start) (+ count 1) count)])
      ((< start 0) count)))

(define (work rows)
  (let* ([data (utf8->string (string->utf8 (table->data (make-text rows))))]
         [in (open-string-input-port data)])
    (do ([row (read in) (read in)]
         [digest (occurrences "AMMAG" data) (mix digest (+ (string-length (cadr row)) (caddr row)))])
        ((eof-object? row) digest))))

(benchmark 25 work 10000 10699)

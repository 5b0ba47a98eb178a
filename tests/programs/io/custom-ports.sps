;; Custom ports, with procedures that behave and procedures that do not.
(import (rnrs) (rnrs mutable-strings) (testing) (refusals))

(define eof (eof-object))

;; A file in memory that moves at most two bytes at a time.
(define (make-slow-file contents)
  (define position 0)
  (define (mover copy!)
    (lambda (bytes start count)
      (let ([moved (min 2 count (- (bytevector-length contents) position))])
        (copy! bytes start moved)
        (set! position (+ position moved))
        moved)))
  (make-custom-binary-input/output-port "slow"
    (mover (lambda (bytes start count) (bytevector-copy! contents position bytes start count)))
    (mover (lambda (bytes start count) (bytevector-copy! bytes start contents position count)))
    (lambda () position)
    (lambda (new) (set! position new))
    #f))

(let* ([contents (u8-list->bytevector '(0 1 2 3 4 5 6 7 8 9))] [port (make-slow-file contents)])
  (check (get-bytevector-n port 3) #vu8(0 1 2))
  (check (port-position port) 3)
  (put-bytevector port #vu8(30 40 50))
  (check (port-position port) 6)
  (check (lookahead-u8 port) 6)
  (put-u8 port 60)
  (check (get-bytevector-all port) #vu8(7 8 9))
  (check contents #vu8(0 1 2 30 40 50 60 7 8 9)))

;; An end of file comes once, and a peek leaves it in place.
(let* ([chunks '("ab" "" "c" "" "d")]
       [port (make-custom-textual-input-port "chunks"
               (lambda (text start count)
                 (let ([chunk (car chunks)])
                   (set! chunks (cdr chunks))
                   (do ([index 0 (+ index 1)]) ((= index (string-length chunk)) index)
                     (string-set! text (+ start index) (string-ref chunk index)))))
               #f #f #f)])
  (check (get-string-all port) "ab")
  (check (get-char port) eof)
  (check (get-char port) #\c)
  (check (lookahead-char port) eof)
  (check (get-char port) eof)
  (check (get-char port) #\d)
  (check (list (port-has-port-position? port) (port-has-set-port-position!? port)) '(#f #f))
  (check-refuses (port-position port) (set-port-position! port 0)))

(let* ([events '()]
       [note! (lambda (event) (set! events (cons event events)))]
       [port (make-custom-textual-output-port "log"
               (lambda (text start count) (note! (substring text start (+ start count))) count)
               #f #f (lambda () (note! 'closed)))])
  (display '(1 "a") port)
  (close-port port)
  (close-port port)
  (check (reverse events) '("(1 a)" closed)))

(for-each (lambda (result)
            (define (answer . arguments) result)
            (check-refuses (get-u8 (make-custom-binary-input-port "bad" answer #f #f #f))
                           (get-line (make-custom-textual-input-port "bad" answer #f #f #f)))
            (let ([port (make-custom-binary-output-port "bad" answer #f #f #f)])
              (put-u8 port 1)
              (check-refuses (flush-output-port port))))
          (list -1 1000000 (expt 2 70) 1.0 'many #f))

(check-refuses (port-position (make-custom-binary-input-port "bad" list (lambda () 'here) #f #f))
               (make-custom-binary-input-port 'name list #f #f #f)
               (make-custom-binary-output-port "name" #f #f #f #f)
               (make-custom-textual-input/output-port "name" list list 1 #f #f))

(let ([port (make-custom-binary-output-port "stuck" (lambda arguments 0) #f #f #f)])
  (put-u8 port 1)
  (check-raises i/o-write-error? (flush-output-port port)))

;; A read! that claims what it never stored gives blanks, and not old memory.
(check (get-string-n (make-custom-textual-input-port "idle" (lambda (text start count) count) #f #f #f) 3000)
       (make-string 3000 #\nul))

(letrec ([port (make-custom-binary-input-port "closing" (lambda (bytes start count) (close-port port) count) #f #f #f)])
  (check (get-u8 port) eof)
  (check-refuses (get-u8 port)))

;; Output survives a failed flush, and a failed close still closes.
(let* ([failing? #t] [written '()] [closed? #f]
       [port (make-custom-binary-output-port "flaky"
               (lambda (bytes start count)
                 (when failing? (raise 'busy))
                 (set! written (cons (bytevector-u8-ref bytes start) written))
                 1)
               #f #f (lambda () (set! closed? #t)))])
  (put-bytevector port #vu8(1 2))
  (check-raises symbol? (flush-output-port port))
  (set! failing? #f)
  (flush-output-port port)
  (check written '(2 1))
  (set! failing? #t)
  (put-u8 port 3)
  (check-raises symbol? (close-port port))
  (check closed? #t))

(report)

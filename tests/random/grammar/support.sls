;; What every random program imports: a printer that shows only what R6RS fixes, the means to
;; re-enter a continuation a bounded number of times, and two record types. It does not name
;; `call/cc`, so that the compiler can see when a program does not.
(library (support)
  (export begin-program run-statement note classify hide tame again? postpone! rewind! sweep
          make-cell cell? cell-value cell-value-set! make-link link? link-extra)
  (import (rnrs))

  (define-record-type cell (fields (mutable value)))
  (define-record-type link (parent cell) (fields extra) (sealed #t))

  (define objects-left 0)
  (define jumps-left 0)
  (define postponed '())

  (define (begin-program seed)
    (set! jumps-left 8)
    (set! postponed '())
    (newline)
    (display seed)
    (display ":"))

  ;; Ends by re-entering the continuations that were postponed, while jumps are left.
  (define (run-statement thunk)
    (set! objects-left 150)
    (guard (raised [else (note (classify raised))]) (thunk))
    (rewind!)
    (display " |"))

  (define (again?)
    (and (> jumps-left 0)
         (begin (set! jumps-left (- jumps-left 1)) #t)))

  (define (postpone! continuation . results)
    (set! postponed (cons (cons continuation results) postponed)))

  (define (rewind!)
    (when (and (pair? postponed) (again?))
      (let ([next (car postponed)])
        (set! postponed (cdr postponed))
        (apply (car next) (cdr next)))))

  (define (classify raised)
    (cond
      [(symbol? raised) raised]
      [(violation? raised) 'violation]
      [else 'error]))

  ;; Returns X in a way that no optimizer can see through.
  (define slots (vector #f #f))
  (define (hide x)
    (vector-set! slots (if (> jumps-left 9) 1 0) x)
    (vector-ref slots 0))

  ;; Keeps repeated products from filling the memory.
  (define (tame x)
    (if (or (flonum? x) (and (< (abs (numerator x)) (expt 2 200)) (< (denominator x) (expt 2 200))))
        x
        (mod (numerator x) 1000003)))

  (define bits (make-bytevector 8))

  (define edges
    '((int 0 1 -1 2 3 4 -2 255 256 536870910 536870911 536870912 -536870911 -536870912 -536870913 23171
           1073741824 4294967295 1152921504606846974 1152921504606846975 1152921504606846976
           -1152921504606846975 -1152921504606846976 -1152921504606846977)
      (flonum 0.0 -0.0 1.0 -1.5 0.1 1e-77 1e77 1e-310 1e300 +inf.0 -inf.0 +nan.0)
      (real 0 1 -1 536870911 -536870912 1152921504606846975 -1152921504606846976 9007199254740993 1/2
            0.0 -0.0 1.0 -2.5 9007199254740992.0 +inf.0 +nan.0)
      (any 0 -3 1152921504606846976 1/2 1.5 -0.0 #f #t () (1 . 2) ((1) 2.0) #(1 2) "ab" #\a a #vu8(1))))

  ;; Calls PROCEDURE on every edge value of a kind, with OTHER, and prints a digest of the results.
  ;; Running costs far less than compiling, so this reaches many more of a program's paths.
  (define (sweep kind procedure other)
    (define (attempt x y) (guard (raised [else 'raised]) (procedure x y)))
    (note (fold-left (lambda (sum x)
                       (mod (+ (* sum 31) (digest (attempt x other)) (* 3 (digest (attempt other x))) (digest (attempt x x)))
                            1000003))
                     0
                     (cdr (assq kind edges)))))

  (define (digest x)
    (cond
      [(flonum? x)
       (bytevector-ieee-double-set! bits 0 x 'big)
       (if (nan? x) 5 (mod (bytevector-u64-ref bits 0 'big) 999983))]
      [(number? x) (mod (+ (numerator x) (* 7 (denominator x))) 999983)]
      [(symbol? x) 11]
      [x 13]
      [else 17]))

  (define (note x)
    (when (> objects-left 0)
      (set! objects-left (- objects-left 1))
      (display " ")
      (cond
        [(flonum? x) (note-flonum x)]
        [(or (number? x) (symbol? x) (boolean? x) (null? x)) (display x)]
        [(char? x) (display "c") (display (char->integer x))]
        [(pair? x) (display "pair") (note (car x)) (note (cdr x))]
        [(vector? x) (note-all "vector" (vector->list x))]
        [(string? x) (note-all "string" (string->list x))]
        [(bytevector? x) (note-all "bytes" (bytevector->u8-list x))]
        [(link? x) (note-all "link" (list (cell-value x) (link-extra x)))]
        [(cell? x) (note-all "cell" (list (cell-value x)))]
        [(hashtable? x) (note-all "table" (list (hashtable-size x)))]
        [(procedure? x) (display "procedure")]
        [else (display "other")])))

  (define (note-all kind items)
    (display kind)
    (display (length items))
    (for-each note items))

  (define (note-flonum x)
    (cond
      [(nan? x) (display "nan")]
      [else
       (bytevector-ieee-double-set! bits 0 x 'big)
       (display "f")
       (do ([i 0 (+ i 2)]) ((= i 8))
         (display ".")
         (display (bytevector-u16-ref bits i 'big)))])))

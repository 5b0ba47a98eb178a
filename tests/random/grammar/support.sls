;; What every random program imports: a printer that shows only what R6RS fixes, the means to
;; re-enter a continuation a bounded number of times, and two record types.
(library (support)
  (export begin-program run-statement note classify hide tame again? postpone! rewind!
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
    (let ([raised (call/cc
                    (lambda (leave)
                      (with-exception-handler (lambda (object) (leave (classify object)))
                        (lambda () (thunk) #f))))])
      (when raised (note raised))
      (rewind!)
      (display " |")))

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

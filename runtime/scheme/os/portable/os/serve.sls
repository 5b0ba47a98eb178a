;; The program that a boot image runs: it makes the host's calls, one after another.
(library (scm os serve)
  (export serve keep!)
  (import (scm intrinsics) (scm syntax derived) (scm os requests)
          (only (scm control) call/cc)
          (only (scm conditions) condition? serious-condition?)
          (only (scm exceptions) with-exception-handler raise-continuable)
          (only (scm io lifecycle) flush-open-ports)
          (only (scm io report) report-uncaught)
          (only (scm syntax objects) use-handles!))

  ;; The host's values may move at any call or allocation, so all are fetched before the first.
  (define-syntax make-call
    (syntax-rules ()
      [(_ wait)
       (let* ([count wait]
              [procedure (service operand 0)])
         (define-syntax with
           (syntax-rules () [(_ index (... ...)) (procedure (service operand index) (... ...))]))
         (case count
           [(0) (with)]
           [(1) (with 1)]
           [(2) (with 1 2)]
           [(3) (with 1 2 3)]
           [(4) (with 1 2 3 4)]
           [(5) (with 1 2 3 4 5)]
           [else (with 1 2 3 4 5 6)]))]))

  ;; Tells the host how the last call ended, and makes the next.
  (define (answer raised? result)
    (call-with-values
      (lambda () (make-call (if raised? (service raised) (service returned result))))
      (case-lambda
        [(result) (finish result)]
        [results (finish (%unspecified))])))

  (define (finish result)
    (flush-open-ports)
    (answer #f result))

  (define (serve)
    (use-handles!)
    (let restart ([raised? #f])
      (call/cc
        (lambda (abandon)
          (with-exception-handler
            (lambda (object) (handle object abandon))
            (lambda () (answer raised? #f)))))
      (restart #t)))

  ;; A warning is left to the runtime's own handler, which prints it and returns.
  (define (handle object abandon)
    (cond
      [(and (condition? object) (not (serious-condition? object))) (raise-continuable object)]
      [else
       (flush-open-ports)
       (service raising)
       (report-uncaught object)
       (abandon #f)]))

  ;; The host has no write barrier, so it asks the guest to store.
  (define (keep! cell value) (set-car! cell value)))

;; Moves control between the stack and continuations. A collection empties the stack, so the
;; frames that it finds are old from then on, until a return brings them back.
(library (scm atomic stack)
  (export reset-stack! collect-then resume-after-collection return-to-link call-on-link)
  (import (scm intrinsics) (scm syntax derived) (scm layout)
          (scm atomic words) (scm atomic context) (scm atomic frames) (scm atomic collector))

  ;; A return into a segment copies only about this much, since a capture may follow at once.
  (define-syntax segment-goal (identifier-syntax (words 8)))

  (define (reset-stack!)
    (set! stack-base stack-top)
    (poke! stack-top underflow-address))

  ;; Collects, then calls (RESUME OPERAND) in the continuation whose return address is at SLOT.
  ;; RESUME is a closed procedure, and OPERAND is no pointer.
  (define (collect-then slot resume operand)
    (%jump-on-stack kernel-stack collect-and-resume slot resume operand))

  (define (collect-and-resume slot resume operand)
    (let ([resume (if (collect! slot) resume give-up)] [hook collection-hook])
      (set! tenuring #f)
      (if hook (hook resume operand) (resume-after-collection resume operand))))

  (define (resume-after-collection resume operand)
    (reset-stack!)
    (%jump-on-stack stack-base resume operand))

  (define (give-up operand)
    (set! live-arguments 0)
    ((%linked (scm failures) out-of-memory)))

  ;; These two abandon the active frames, and go on in `stack-link`.
  (define (call-on-link thunk) (%jump-on-stack stack-base thunk))
  (define (return-to-link result) (%jump-on-stack kernel-stack reinstate result))

  ;; Copies the first frames of `stack-link` to the stack, and returns RESULT to them.
  (define (reinstate result)
    (let ([link stack-link])
      (poke! stack-base underflow-address)
      (cond
        [(%word<? stack-base stack-limit) (collect-and-reinstate result)]
        [(%object-of? link frames-header)
         (let* ([address (%word- (%object->word link) object-tag)] [start (frames-start address)])
           (set! stack-link (continuation-link link))
           (return-to-copy result (peek start) start (frames-size address)))]
        [else
         (let* ([return-address (segment-return-address link)]
                [start (segment-slot link)]
                [end (frames-end return-address start segment-goal)])
           (cond
             [(or (%word=? (peek end) underflow-address) (split-segment! link end))
              (set! stack-link (continuation-link link))
              (return-to-copy result return-address start (%word- end start))]
             [else (collect-and-reinstate result)]))])))

  ;; Ends SEGMENT at SLOT, and links it to a new one for the rest; #f if the nursery is full.
  (define (split-segment! segment slot)
    (let ([address (%word- (%allocation-pointer) segment-size)])
      (and (%word>=? address allocation-limit)
           (let ([rest (%word+ address object-tag)])
             (%set-allocation-pointer! address)
             (fill-segment! rest (continuation-link segment) slot)
             (%store-word! segment link-offset rest)
             #t))))

  (define (return-to-copy result return-address start size)
    (let ([slot (%word- stack-base size)])
      (copy-frames! return-address start slot size)
      (if (and (multiple-values? result) (not (accepts-any-values? (peek slot))))
          (%jump-on-stack slot (%linked (scm failures) wrong-value-count) value-count)
          (%return-on-stack slot result))))

  (define (collect-and-reinstate result)
    (set! pending-value result)
    (set! live-arguments (if (multiple-values? result) value-count 0))
    (collect-then stack-base return-pending-value 0))

  (define (return-pending-value ignored)
    (let ([result pending-value])
      (set! pending-value #f)
      (set! live-arguments 0)
      (return-to-link result))))

package hashstore

import "cmp"

// vote is the Boyer-Moore majority vote. Of n records, a hash that has f is left with a lead of at least 2f - n, and
// no hash has a lead that is more than its records.
type vote struct {
	hash uint64
	lead int64
}

func (v *vote) add(hash uint64) {
	candidate, step := v.hash, int64(-1)
	if v.lead == 0 {
		candidate = hash
	}
	if candidate == hash {
		step = 1
	}
	v.hash, v.lead = candidate, v.lead+step
}

func (v *vote) merge(other vote) {
	switch {
	case v.hash == other.hash:
		v.lead += other.lead
	case v.lead >= other.lead:
		v.lead -= other.lead
	default:
		*v = vote{other.hash, other.lead - v.lead}
	}
}

// Dominant returns the hash that holds most of the records in partition p of a finished store, if it finds one.
// It always finds a hash that has over three quarters of them, and never one that has half or fewer.
func (s *Store) Dominant(p int) (hash uint64, ok bool) {
	var all vote
	for _, shard := range s.shards {
		all.merge(shard.parts[p].vote)
	}
	return all.hash, 2*all.lead > s.Records(p)
}

// Repartition is [Store.Split] of all records, if that can help. If one hash is dominant it reports false and does
// nothing: read the partition in blocks instead, or split off the other hashes.
func (s *Store) Repartition(worker, p int) (next *Store, ok bool, err error) {
	if _, skewed := s.Dominant(p); skewed {
		return nil, false, nil
	}
	next, err = s.Split(worker, p, nil)
	return next, err == nil, err
}

// Split copies the records of partition p whose hash keep accepts, or all if it is nil, into a finished store at the
// next level with as many partitions. The caller closes that store, and frees p.
// It calls the arbitrator's Relieve as worker, so the caller must hold no lock that a spill function takes.
func (s *Store) Split(worker, p int, keep func(hash uint64) bool) (*Store, error) {
	next := New(s.ctx, s.node, s.priority, Options{Partitions: s.Partitions(), Level: s.Level() + 1})
	r := s.Read(p)
	defer r.Close()
	var err error
	for more := true; more && err == nil; {
		more = next.addBatch(worker, r, keep)
		err = cmp.Or(r.Err(), s.ctx.Arbiter.Relieve(worker))
	}
	if err == nil {
		err = next.Finish()
	}
	if err != nil {
		next.Close()
		return nil, err
	}
	return next, nil
}

// addBatch copies about a block of records from r, and reports whether there may be more.
func (s *Store) addBatch(worker int, r *Reader, keep func(hash uint64) bool) bool {
	shard := s.Lock(worker)
	defer shard.Unlock()
	for room := s.ctx.BlockSize(); room > 0; room -= hashSize + len(r.rec) {
		if !r.Next() {
			return false
		}
		if keep == nil || keep(r.hash) {
			shard.Add(r.hash, r.rec)
		}
	}
	return true
}

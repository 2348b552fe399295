#pragma once

#include <algorithm>

#include "model/buffer.hpp"

namespace widelp {

/// A vector that stores one number for as long as all its entries are equal, as the bounds of
/// most wide models are. Passes over the columns then do not read it at all.
class CompactVector {
 public:
  CompactVector() = default;
  CompactVector(Index size, double value) : size_(size), common_(value) {}

  [[nodiscard]] Index size() const { return size_; }
  [[nodiscard]] bool is_uniform() const { return values_.empty(); }
  double operator[](Index j) const { return is_uniform() ? common_ : values_[j]; }

  void set(Index j, double value) {
    if (is_uniform()) {
      if (value == common_) return;
      std::fill_n(values_.extend(size_), size_, common_);
    }
    values_[j] = value;
  }

  void push_back(double value) {
    if (size_ == 0) common_ = value;
    if (!is_uniform()) values_.push_back(value);
    set(size_++, value);
  }

 private:
  Index size_ = 0;
  double common_ = 0;
  Buffer<double> values_;
};

}  // namespace widelp

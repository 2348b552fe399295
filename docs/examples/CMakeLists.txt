# A project of its own, which also builds as a part of widelp's tests.
cmake_minimum_required(VERSION 3.21)
project(widelp_examples LANGUAGES CXX)

if(NOT TARGET widelp::widelp)
  find_package(widelp 0.1 REQUIRED)
endif()

foreach(example transport cutting_stock repair_plan)
  add_executable(${example} ${example}.cpp)
  target_link_libraries(${example} PRIVATE widelp::widelp)
endforeach()

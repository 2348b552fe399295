if(NOT CPACK_WIDELP_PORTABLE)
  message(WARNING "This package runs only on processors like this machine's. "
    "Configure with -DWIDELP_PORTABLE=ON for one that runs anywhere.")
endif()
